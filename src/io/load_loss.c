#include "io/load_loss.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/suggest.h"

static dpda_error forbid(config_section in, const char *const *keys, const char *reason) {
    for (; *keys; keys++)
        if (config_find(in, *keys))
            return config_blame(config_find(in, *keys), REFUSE("%s has no use %s", *keys, reason));
    return DPDA_OK;
}

static dpda_error read_table(config_section in, int agent, loss_data *data) {
    const config_entry *target = config_find(in, "target"), *features = config_find(in, "features");
    char path[PATH_MAX];
    dataset table = {0};
    TRY(forbid(in, (const char *[]){"C", "d", NULL}, "beside data"));
    TRY(config_path(data->source, agent, path));
    TRY(read_dataset(path, target ? target->value : NULL, features ? features->value : NULL,
                     data->rows, &table));
    data->matrix = table.features;
    data->vector = (array){.rows = table.features.rows, .columns = 1, .values = table.target};
    data->names = table.names;
    data->elastic = !table.names;
    return DPDA_OK;
}

/* Only its vector tells the size of a built-in matrix. */
static dpda_error size_builtin(const config_entry *source, array *matrix, int rows) {
    enum { SAMPLE = 8 };
    dpda_matrix *sample = dpda_builtin(source->value + 1, SAMPLE, 0, 1);
    int sample_rows = dpda_matrix_rows(sample);
    dpda_matrix_free(sample);
    if (sample_rows == 0)
        return REFUSE("%s: %s", source->place, dpda_error_message());
    if (sample_rows == 1)
        return REFUSE("%s: %s cannot tell the number of variables", source->place, source->value);
    *matrix = (array){.columns = rows + SAMPLE - sample_rows, .file_rows = rows};
    return DPDA_OK;
}

static dpda_error read_pair(const config_entry *vector, int agent, loss_data *data) {
    char path[PATH_MAX];
    if (operand_is_builtin(data->source)) {
        TRY(operand_vector(vector, agent, -1, false, &data->vector));
        TRY(size_builtin(data->source, &data->matrix, data->vector.rows));
    } else {
        TRY(config_path(data->source, agent, path));
        TRY(read_matrix(path, data->rows, &data->matrix));
        TRY(operand_vector(vector, agent, data->matrix.file_rows, false, &data->vector));
    }
    data->first = (int)share_start(data->matrix.file_rows, data->rows.part, data->rows.parts);
    return DPDA_OK;
}

static dpda_error read_rows(config_section in, int agent, int agents, loss_data *data) {
    const config_entry *d = NULL, *delta = NULL;
    TRY(forbid(in, (const char *[]){"P", "q", "r", NULL}, "outside a quadratic loss"));
    if (strcasecmp(data->type, "huber") == 0)
        TRY(config_require(in, "delta", &delta));
    else
        TRY(forbid(in, (const char *[]){"delta", NULL}, "outside a huber loss"));
    TRY(config_number(in, "delta", &data->parameter));
    if (delta && data->parameter <= 0)
        return REFUSE("%s: delta must be positive", delta->place);
    data->source = config_find(in, "data");
    if (!data->source) {
        TRY(forbid(in, (const char *[]){"target", "features", NULL}, "without data"));
        TRY(config_require(in, "C", &data->source));
        TRY(config_require(in, "d", &d));
    }
    data->pooled = !config_is_private(data->source) && !config_is_private(d);
    data->rows = data->pooled ? (share){agent, agents} : WHOLE;
    return d ? read_pair(d, agent, data) : read_table(in, agent, data);
}

static void divide(array *values, int agents) {
    int64_t count =
        values->starts ? values->starts[values->rows] : (int64_t)values->rows * values->columns;
    for (int64_t k = 0; k < count; k++)
        values->values[k] /= agents;
}

/* P is divided among the agents, so it needs values of its own. */
static dpda_error spell_out_identity(const config_entry *source, array *P) {
    int n = P->columns;
    if (strcasecmp(source->value, "@identity") != 0)
        return REFUSE("%s: of the built-in matrices, only @identity can be P", source->place);
    *P = (array){n,
                 n,
                 n,
                 calloc(n, sizeof(double)),
                 calloc(n + 1, sizeof(int64_t)),
                 malloc(n * sizeof(int))};
    if (!P->values || !P->starts || !P->indices)
        return OUT_OF_MEMORY();
    for (int j = 0; j < n; j++)
        P->values[j] = 1, P->indices[j] = j, P->starts[j + 1] = j + 1;
    return DPDA_OK;
}

/* A term without {agent} counts once in the whole problem. */
static dpda_error read_quadratic(config_section in, int agent, int agents, loss_data *data) {
    const config_entry *q = config_find(in, "q");
    TRY(forbid(in, (const char *[]){"C", "d", "data", "target", "features", "delta", NULL},
               "in a quadratic loss"));
    TRY(config_require(in, "P", &data->source));
    if (operand_is_builtin(data->source))
        TRY(config_require(in, "q", &q));
    TRY(config_number(in, "r", &data->parameter));
    data->rows = WHOLE;
    TRY(read_pair(q, agent, data));
    if (operand_is_builtin(data->source))
        TRY(spell_out_identity(data->source, &data->matrix));
    data->pooled = !config_is_private(data->source);
    divide(&data->matrix, data->pooled ? agents : 1);
    divide(&data->vector, config_is_private(q) ? 1 : agents);
    data->parameter /= agents;
    return DPDA_OK;
}

/* The library knows the names; asking it first spares reading the data for a misspelt one. */
static dpda_error check_type(const config_entry *type) {
    const double one = 1;
    dpda_problem *trial = dpda_problem_create(1, 0);
    dpda_error error = dpda_set_loss(trial, type->value, dpda_dense(1, 1, &one), &one, 1);
    dpda_problem_free(trial);
    return error ? FAIL(error, "%s: %s", type->place, dpda_error_message()) : DPDA_OK;
}

dpda_error loss_read(const config *file, int agent, int agents, loss_data *data) {
    config_section in = config_in(file, "loss");
    const config_entry *type = NULL;
    *data = (loss_data){0};
    TRY(config_require(in, "type", &type));
    TRY(check_type(type));
    data->type = type->value;
    return strcasecmp(data->type, "quadratic") == 0 ? read_quadratic(in, agent, agents, data)
                                                    : read_rows(in, agent, agents, data);
}

static int column_named(char *const *names, int count, const char *name, int likely) {
    for (int k = 0; k < count; k++)
        if (names_match(names[(likely + k) % count], name))
            return (likely + k) % count;
    return -1;
}

static dpda_error find_columns(const loss_data *data, variables agreed, const char *path,
                               int *columns) {
    for (int j = 0; j < agreed.count; j++) {
        columns[j] = column_named(data->names, data->matrix.columns, agreed.names[j], j);
        if (columns[j] < 0)
            return REFUSE("%s: there is no column '%s', which agent 0 has", path, agreed.names[j]);
    }
    for (int j = 0; agreed.count < data->matrix.columns && j < data->matrix.columns; j++)
        if (column_named(agreed.names, agreed.count, data->names[j], j) < 0)
            return REFUSE("%s: agent 0 has no column '%s'; name the columns to use in features",
                          path, data->names[j]);
    return DPDA_OK;
}

static dpda_error match_columns(loss_data *data, variables agreed, const char *path) {
    pool memory = {0};
    int *columns = NEW(&memory, int, agreed.count);
    double *row = NEW(&memory, double, agreed.count);
    dpda_error error = memory.failed ? OUT_OF_MEMORY() : find_columns(data, agreed, path, columns);
    for (int r = 0; !error && r < data->matrix.rows; r++) {
        double *values = data->matrix.values + (size_t)r * agreed.count;
        memcpy(row, values, agreed.count * sizeof *row);
        for (int j = 0; j < agreed.count; j++)
            values[j] = row[columns[j]];
    }
    pool_free(&memory);
    return error;
}

dpda_error loss_install(loss_data *data, variables agreed, holdings *held, dpda_problem *problem) {
    char own[PATH_MAX], first[PATH_MAX];
    const char *path = operand_name(data->source, held->agent, own);
    if (!data->names != !agreed.names)
        return REFUSE("%s: the agents' data must be all tables or all LIBSVM files", path);
    if (data->names)
        TRY(match_columns(data, agreed, path));
    if (data->elastic && data->matrix.columns < agreed.count)
        data->matrix.columns = agreed.count;
    if (data->matrix.columns != agreed.count)
        return REFUSE("%s: %d columns, but agent 0 has %d in %s", path, data->matrix.columns,
                      agreed.count, operand_name(data->source, 0, first));
    array kept = data->matrix;
    data->matrix.values = NULL, data->matrix.starts = NULL, data->matrix.indices = NULL;
    TRY(holdings_keep(held, &kept));
    dpda_matrix *matrix = kept.values ? array_to_matrix(&kept)
                                      : dpda_builtin(data->source->value + 1, agreed.count,
                                                     data->rows.part, data->rows.parts);
    const double *vector = data->vector.values ? data->vector.values + data->first : NULL;
    dpda_error error = dpda_set_loss(problem, data->type, matrix, vector, data->parameter);
    return error ? FAIL(error, "%s: %s", path, dpda_error_message()) : DPDA_OK;
}

int64_t loss_own_rows(const loss_data *data) {
    if (strcasecmp(data->type, "quadratic") == 0)
        return 0;
    return share_start(data->matrix.file_rows, data->rows.part + 1, data->rows.parts) -
           share_start(data->matrix.file_rows, data->rows.part, data->rows.parts);
}

void loss_data_free(loss_data *data) {
    dataset_free(&(dataset){data->matrix, data->vector.values, data->names});
    *data = (loss_data){0};
}
