#include "problem_file/load_problem.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

static dpda_error from_library(const config_entry *entry, dpda_error error) {
    return error ? config_blame(entry, FAIL(error, "%s", dpda_error_message())) : DPDA_OK;
}

dpda_error problem_check_agents(const config *file, int agents) {
    config_section in = config_in(file, "problem");
    int64_t wanted = agents;
    TRY(config_count(in, "agents", 1, INT_MAX, &wanted));
    if (wanted == agents)
        return DPDA_OK;
    return config_blame(config_find(in, "agents"),
                        REFUSE("the problem is for %d agents, not %d; start it with mpirun -np %d",
                               (int)wanted, agents, (int)wanted));
}

static void note_unused_file(const config_entry *entry, int agents) {
    enum { WIDEST_GAP = 32 }; /* in the numbering; listing a large shared folder would be slow */
    char path[PATH_MAX];
    for (int gap = 0; gap < WIDEST_GAP && gap <= INT_MAX - agents; gap++)
        if (!config_path(entry, agents + gap, path) && access(path, F_OK) == 0) {
            config_warn(entry,
                        "%s is not used, as the last agent is %d; start a rank for each file, or "
                        "remove those that are left over",
                        path, agents - 1);
            return;
        }
}

void problem_note_unused_files(const config *file, int agents) {
    if (config_find(config_in(file, "problem"), "agents")) /* then the number is meant */
        return;
    for (size_t k = 0; k < file->entries.count; k++) {
        const config_entry *entry = (const config_entry *)file->entries.items + k;
        if (entry->key && config_is_private(entry))
            note_unused_file(entry, agents);
    }
}

static dpda_error load_weights(config_section in, loaded_problem *loaded) {
    static const char *const WEIGHTS[] = {"ridge", "group", "generalized"};
    for (size_t k = 0; k < COUNT(WEIGHTS); k++) {
        double weight = 0;
        TRY(config_number(in, WEIGHTS[k], &weight));
        TRY(from_library(config_find(in, WEIGHTS[k]),
                         dpda_set_penalty(loaded->problem, WEIGHTS[k], weight)));
    }
    TRY(config_numbers(in, "l1", &loaded->l1));
    for (size_t k = loaded->l1.count; k-- > 0;) /* checks them all, and leaves the first */
        TRY(from_library(config_find(in, "l1"),
                         dpda_set_penalty(loaded->problem, "l1", ((double *)loaded->l1.items)[k])));
    return DPDA_OK;
}

/* Neither of the two keys means anything without the other. */
static dpda_error find_pair(config_section in, const char *weight, const char *operand,
                            const config_entry **entry) {
    *entry = NULL;
    if (!config_find(in, weight) && !config_find(in, operand))
        return DPDA_OK;
    TRY(config_require(in, weight, entry));
    return config_require(in, operand, entry);
}

static dpda_error set_groups(const config_entry *entry, const array *groups,
                             loaded_problem *loaded) {
    char path[PATH_MAX];
    for (int j = 0; j < groups->rows; j++)
        if (groups->values[j] != floor(groups->values[j]) || fabs(groups->values[j]) > INT_MAX)
            return REFUSE("%s: entry %d is %g, but groups are whole numbers",
                          operand_name(entry, loaded->held.agent, path), j + 1, groups->values[j]);
    int *labels = malloc((groups->rows + 1) * sizeof *labels);
    if (!labels)
        return OUT_OF_MEMORY();
    for (int j = 0; j < groups->rows; j++)
        labels[j] = (int)groups->values[j];
    dpda_error error = from_library(entry, dpda_set_groups(loaded->problem, labels));
    free(labels);
    return error;
}

/* A variable that a file of names leaves out, and that is NaN so far, is a group of its own. */
static void number_lone_variables(array *groups) {
    double last = 0;
    for (int j = 0; j < groups->rows; j++)
        last = fmax(last, floor(groups->values[j]));
    for (int j = 0; j < groups->rows; j++)
        if (isnan(groups->values[j]))
            groups->values[j] = ++last;
}

static dpda_error load_groups(config_section in, variables agreed, loaded_problem *loaded) {
    const config_entry *entry = NULL;
    array groups;
    TRY(find_pair(in, "group", "groups", &entry));
    TRY(operand_per_variable(entry, loaded->held.agent, agreed, false, NAN, &groups));
    number_lone_variables(&groups);
    dpda_error error = entry ? set_groups(entry, &groups, loaded) : DPDA_OK;
    array_free(&groups);
    return error;
}

static dpda_error load_generalized(config_section in, variables agreed, loaded_problem *loaded) {
    const config_entry *entry = NULL;
    dpda_matrix *D = NULL;
    int64_t rows = 0;
    TRY(find_pair(in, "generalized", "D", &entry));
    if (!entry)
        return DPDA_OK;
    TRY(operand_matrix(&loaded->held, entry, agreed, WHOLE, &D, &rows));
    return from_library(entry, dpda_set_generalized(loaded->problem, D));
}

static dpda_error load_bounds(config_section in, variables agreed, loaded_problem *loaded) {
    const config_entry *low = config_find(in, "lower"), *high = config_find(in, "upper");
    array lower, upper;
    TRY(operand_per_variable(low, loaded->held.agent, agreed, false, -INFINITY, &lower));
    dpda_error error =
        operand_per_variable(high, loaded->held.agent, agreed, false, INFINITY, &upper);
    if (!error)
        error = from_library(low ? low : high,
                             dpda_set_bounds(loaded->problem, lower.values, upper.values));
    array_free(&lower);
    array_free(&upper);
    return error;
}

static long next_agent(const char **text) {
    char *end = NULL;
    while (isspace((unsigned char)**text))
        ++*text;
    if (!isdigit((unsigned char)**text))
        return -1;
    long agent = strtol(*text, &end, 10);
    for (*text = end; isspace((unsigned char)**text);)
        ++*text;
    return agent;
}

static dpda_error mark_holders(const config_entry *entry, int agents, bool *holds) {
    for (const char *text = entry->value;; text++) {
        long first = next_agent(&text), last = first;
        if (*text == '-') {
            text++;
            last = next_agent(&text);
        }
        if (first < 0 || last < first || (*text && *text != ','))
            return REFUSE("%s: agents must be a list such as 0,3,5-7", entry->place);
        if (last >= agents)
            return REFUSE("%s: there is no agent %ld; the agents are 0 to %d", entry->place, last,
                          agents - 1);
        for (long i = first; i <= last; i++)
            holds[i] = true;
        if (!*text)
            return DPDA_OK;
    }
}

/* This agent's place among the holders, or part -1 if it is none of them. */
static dpda_error find_place(const config_entry *entry, const holdings *held, share *place) {
    *place = (share){held->agent, held->agents};
    if (!entry || strcasecmp(entry->value, "all") == 0)
        return DPDA_OK;
    bool *holds = calloc(held->agents, sizeof *holds);
    if (!holds)
        return OUT_OF_MEMORY();
    dpda_error error = mark_holders(entry, held->agents, holds);
    *place = (share){-1, 0};
    for (int i = 0; i < held->agents; i++) {
        place->part = i == held->agent && holds[i] ? place->parts : place->part;
        place->parts += holds[i];
    }
    free(holds);
    return error;
}

static dpda_error check_split(config_section in, const config_entry *cone, bool *split) {
    static const char *const LINEAR[] = {"zero", "nonnegative", "nonpositive"};
    const config_entry *rows = config_find(in, "rows");
    *split = rows && strcasecmp(rows->value, "all") != 0;
    if (*split && strcasecmp(rows->value, "split") != 0)
        return REFUSE("%s: rows must be split or all, not '%s'", rows->place, rows->value);
    if (*split && !FIND(LINEAR, "cone", cone->value))
        return REFUSE("%s: only the rows of a zero, nonnegative or nonpositive cone can be split, "
                      "not of '%s'",
                      rows->place, cone->value);
    if (*split &&
        (config_is_private(config_find(in, "A")) || config_is_private(config_find(in, "b"))))
        return REFUSE("%s: rows = split deals out one shared A and b, so they take no {agent}",
                      rows->place);
    return DPDA_OK;
}

static dpda_error load_constraint(config_section in, variables agreed, loaded_problem *loaded) {
    const config_entry *cone = NULL, *matrix = NULL;
    bool split = false;
    share place;
    TRY(config_require(in, "cone", &cone));
    TRY(config_require(in, "A", &matrix));
    TRY(check_split(in, cone, &split));
    TRY(find_place(config_find(in, "agents"), &loaded->held, &place));
    if (place.part < 0)
        return DPDA_OK;
    share rows = split ? place : WHOLE;
    dpda_matrix *A = NULL;
    int64_t all_rows = 0;
    array b;
    TRY(operand_matrix(&loaded->held, matrix, agreed, rows, &A, &all_rows));
    dpda_error error = operand_vector(config_find(in, "b"), loaded->held.agent, all_rows, &b);
    if (error) {
        dpda_matrix_free(A);
        return error;
    }
    loaded->constraint_rows += dpda_matrix_rows(A);
    const double *own = b.values ? b.values + share_start(all_rows, rows.part, rows.parts) : NULL;
    error = from_library(cone, dpda_add_constraint(loaded->problem, in.name, cone->value, A, own));
    array_free(&b);
    return error;
}

dpda_error problem_load(const config *file, int agent, int agents, loss_data *data,
                        variables agreed, loaded_problem *loaded) {
    config_section in = config_in(file, "penalty");
    *loaded = (loaded_problem){.held = {.agent = agent, .agents = agents}};
    TRY(config_flag(config_in(file, "problem"), "intercept", &loaded->intercept));
    loaded->problem = dpda_problem_create(agreed.count, loaded->intercept);
    TRY(loss_install(data, agreed, &loaded->held, loaded->problem));
    TRY(load_weights(in, loaded));
    TRY(load_groups(in, agreed, loaded));
    TRY(load_generalized(in, agreed, loaded));
    TRY(load_bounds(in, agreed, loaded));
    for (int k = 0; config_constraint(file, k, &in); k++)
        TRY(load_constraint(in, agreed, loaded));
    return DPDA_OK;
}

void loaded_problem_free(loaded_problem *loaded) {
    dpda_problem_free(loaded->problem);
    holdings_free(&loaded->held);
    free(loaded->l1.items);
    *loaded = (loaded_problem){0};
}
