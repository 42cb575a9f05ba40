#include "cli/split.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/seal.h"
#include "formats/columns.h"
#include "formats/dialect.h"
#include "formats/headings.h"
#include "formats/number.h"
#include "formats/output.h"
#include "formats/read.h"

static const struct loss {
    const char *name, *more_keys;
    bool classifies;
} LOSSES[] = {
    {"least-squares", "", false},
    {"logistic", "", true},
    {"huber", "; Residuals beyond delta, in the target's units, count as outliers.\ndelta = 1\n",
     false},
};

static const char *const PROBLEM_NAMES[] = {"problem.ini", "problem.new.ini"};

typedef struct {
    const char *label; /* "" if the rows are dealt evenly */
    double number;     /* that the label spells, or infinity */
    int row;
} member;

typedef struct {
    const split_options *given;
    const struct loss *loss;
    table source;
    array values;    /* the features and, last, the target */
    member *members; /* the rows, agent by agent */
    int *starts;     /* where each agent's members begin, and the last one's end */
    int agents;
    const char *problem_name;
} partition;

static const char *column_name(const partition *p, int slot) {
    int dropped = p->source.used_count - p->values.columns;
    return p->source.names[p->source.used[slot + dropped]];
}

static const char *target_name(const partition *p) {
    return column_name(p, p->values.columns - 1);
}

static dpda_error read_source(partition *p) {
    table *t = &p->source;
    file_format format;
    TRY(lines_open(t->in, p->given->table));
    TRY(detect_format(t->in, &format));
    if (format != FORMAT_TABLE)
        return REFUSE("%s: split needs a table with a header; a problem file can name this file "
                      "as it is, and its rows are then dealt out evenly",
                      t->in->path);
    TRY(table_detect(t, p->given->target));
    TRY(table_use_named(t, p->given->target, p->given->features, p->given->by));
    TRY(table_read(t, WHOLE, &p->values, NULL));
    if (t->numbered) {
        t->index_name = column_name(p, 0);
        array_drop_first_column(&p->values);
    }
    return DPDA_OK;
}

static dpda_error check_classes(const partition *p) {
    double other = NAN; /* the class beside 1 */
    for (size_t row = 1; row <= (size_t)p->values.rows; row++) {
        double value = p->values.values[row * p->values.columns - 1];
        if (isnan(other) && (value == 0 || value == -1))
            other = value;
        if (value != 1 && value != other)
            return REFUSE("%s: '%.60s' is %g in row %zu of the data, but a logistic loss needs "
                          "the labels 0 and 1, or -1 and 1; recode the column",
                          p->given->table, target_name(p), value, row);
    }
    return DPDA_OK;
}

/* Numbers come first and by value, so that the sites 0, 1, ..., 10 become those agents. */
static int by_label(const void *left, const void *right) {
    const member *a = left, *b = right;
    if (a->number != b->number)
        return a->number < b->number ? -1 : 1;
    int order = strcmp(a->label, b->label);
    return order ? order : a->row - b->row;
}

static dpda_error group_by_label(partition *p) {
    int rows = p->values.rows;
    list labels = {0};
    dpda_error error = table_read_labels(&p->source, &labels);
    if (!error && labels.count != (size_t)rows)
        error = REFUSE("%s: the file changed while it was read", p->given->table);
    for (int row = 0; !error && row < rows; row++) {
        member *m = &p->members[row];
        m->label = ((char **)labels.items)[row];
        const char *end = scan_number(m->label, '.', &m->number);
        m->number = end && !*end ? m->number : INFINITY;
    }
    free(labels.items);
    TRY(error);
    qsort(p->members, (size_t)rows, sizeof *p->members, by_label);
    for (int k = 1; k <= rows; k++)
        if (k == rows || strcmp(p->members[k].label, p->members[k - 1].label) != 0)
            p->starts[++p->agents] = k;
    return DPDA_OK;
}

static dpda_error assign_rows(partition *p) {
    int rows = p->values.rows;
    p->members = NEW(&p->source.memory, member, rows);
    p->starts = NEW(&p->source.memory, int, rows + 1);
    if (!p->members || !p->starts)
        return OUT_OF_MEMORY();
    for (int row = 0; row < rows; row++)
        p->members[row] = (member){.label = "", .row = row};
    if (p->given->by)
        return group_by_label(p);
    p->agents = p->given->agents;
    if (p->agents > rows)
        return REFUSE("%s: %d agents need a row each, but the table has %d; lower --agents",
                      p->given->table, p->agents, rows);
    for (int agent = 1; agent <= p->agents; agent++)
        p->starts[agent] = (int)share_start(rows, agent, p->agents);
    return DPDA_OK;
}

static void write_site(const partition *p, int agent, FILE *stream) {
    int columns = p->values.columns;
    for (int c = 0; c < columns; c++) {
        write_csv_text(stream, column_name(p, c));
        fputc(c + 1 < columns ? ',' : '\n', stream);
    }
    for (int k = p->starts[agent]; k < p->starts[agent + 1]; k++)
        write_row(stream, columns, p->values.values + (size_t)p->members[k].row * columns);
}

static void write_sites(const partition *p, FILE *stream) {
    fputs("agent,label,rows\n", stream);
    for (int agent = 0; agent < p->agents; agent++) {
        fprintf(stream, "%d,", agent);
        write_csv_text(stream, p->members[p->starts[agent]].label);
        fprintf(stream, ",%d\n", p->starts[agent + 1] - p->starts[agent]);
    }
}

/* A problem file has no escapes, so a value takes a kind of quote that it does not hold. */
static void write_value(FILE *stream, const char *text) {
    if (!strpbrk(text, ";#\"'") && !strstr(text, "\u201c") && !strstr(text, "\u2018"))
        fputs(text, stream);
    else if (!strchr(text, '"'))
        fprintf(stream, "\"%s\"", text);
    else
        fprintf(stream, strchr(text, '\'') ? "\u201c%s\u201d" : "'%s'", text);
}

/* Unless the problem file lists it, a solve could take such a first feature for an index. */
static bool starts_like_index(const partition *p) {
    char *first = (char *)column_name(p, 0);
    return heading_labels_rows(first) || heading_may_number_rows(&first, 1);
}

static void compose_problem(const partition *p, FILE *stream) {
    fprintf(stream,
            "; sites.csv tells which rows each agent holds.\n"
            "[problem]\nagents = %d\nintercept = yes\n\n"
            "[loss]\ntype = %s\n%sdata = site_{agent}.csv\ntarget = ",
            p->agents, p->loss->name, p->loss->more_keys);
    write_value(stream, target_name(p));
    if (p->given->features && starts_like_index(p)) {
        fputs("\nfeatures = ", stream);
        write_value(stream, p->given->features);
    }
    fputs("\n\n; For a lasso, remove the semicolons below.\n; [penalty]\n; l1 = 0.1\n\n", stream);
}

static dpda_error write_problem(const partition *p, FILE *stream) {
    char *text = NULL;
    size_t size;
    FILE *draft = open_memstream(&text, &size);
    if (!draft)
        return OUT_OF_MEMORY();
    compose_problem(p, draft);
    bool whole = !ferror(draft);
    whole &= fclose(draft) == 0 && text;
    if (whole)
        seal_write(stream, text);
    free(text);
    return whole ? DPDA_OK : OUT_OF_MEMORY();
}

/* A problem file that the user has written or edited stays, and the new one goes beside it. */
static dpda_error name_problem(partition *p) {
    char path[PATH_MAX];
    for (size_t k = 0; k < COUNT(PROBLEM_NAMES); k++) {
        p->problem_name = PROBLEM_NAMES[k];
        TRY(path_format(path, "%s/%s", p->given->out, p->problem_name));
        if (!seal_is_broken(path))
            return DPDA_OK;
    }
    return REFUSE("%s: both %s and %s have been edited; rename one, or choose another --out",
                  p->given->out, PROBLEM_NAMES[0], PROBLEM_NAMES[1]);
}

/* The files are numbered in the order of writing: the sites, their list, the problem file. */
static dpda_error file_name(const partition *p, int k, char name[PATH_MAX]) {
    if (k < p->agents)
        return path_format(name, "site_%d.csv", k);
    return path_format(name, "%s", k == p->agents ? "sites.csv" : p->problem_name);
}

static dpda_error spare_input(const partition *p) {
    char name[PATH_MAX], path[PATH_MAX];
    struct stat input, existing;
    if (fstat(fileno(p->source.in->bytes.file), &input) != 0)
        return FAIL(DPDA_ERROR_SYSTEM, "%s: cannot examine the file", p->given->table);
    for (int k = 0; k < p->agents + 2; k++) {
        TRY(file_name(p, k, name));
        TRY(path_format(path, "%s/%s", p->given->out, name));
        if (!stat(path, &existing) && existing.st_dev == input.st_dev &&
            existing.st_ino == input.st_ino)
            return REFUSE("%s: writing %s would overwrite this table; choose another --out",
                          p->given->table, path);
    }
    return DPDA_OK;
}

static dpda_error write_file(const partition *p, int k) {
    char name[PATH_MAX];
    output file;
    TRY(file_name(p, k, name));
    TRY(output_open(&file, p->given->out, name));
    if (k < p->agents)
        write_site(p, k, file.stream);
    else if (k == p->agents)
        write_sites(p, file.stream);
    dpda_error error = k > p->agents ? write_problem(p, file.stream) : DPDA_OK;
    error = error ? error : output_commit(&file);
    output_discard(&file);
    return error;
}

static void print_warnings(const partition *p) {
    if (p->source.index_name)
        fprintf(stderr,
                "warning: the column '%s' is taken for an index of the rows, and left out; to use "
                "it, list it in --features\n",
                p->source.index_name);
    if (p->problem_name != PROBLEM_NAMES[0])
        fprintf(stderr, "warning: %s/%s may have been edited, so it is kept; the new one is %s\n",
                p->given->out, PROBLEM_NAMES[0], p->problem_name);
}

static void print_next_step(const partition *p) {
    const char *out = p->given->out, *quote = strpbrk(out, " \t'()&;|<>*?#") ? "\"" : "";
    printf("Split %d rows of %d feature%s among %d agent%s.\n", p->values.rows,
           p->values.columns - 1, p->values.columns == 2 ? "" : "s", p->agents,
           p->agents == 1 ? "" : "s");
    printf("Solve it with: mpirun -np %d dpda solve %s%s/%s%s\n", p->agents, quote, out,
           p->problem_name, quote);
}

static dpda_error split(partition *p) {
    TRY(read_source(p));
    if (p->loss->classifies)
        TRY(check_classes(p));
    TRY(assign_rows(p));
    /* First, because a path such as new/.. leads somewhere only once its folders exist. */
    TRY(make_folder(p->given->out));
    p->problem_name = PROBLEM_NAMES[0];
    TRY(spare_input(p));
    TRY(name_problem(p));
    for (int k = 0; k < p->agents + 2; k++)
        TRY(write_file(p, k));
    print_warnings(p);
    print_next_step(p);
    return DPDA_OK;
}

dpda_error command_split(const split_options *given) {
    if (!given->by == !given->agents)
        return REFUSE("split needs either --agents or --by%s; see dpda split --help",
                      given->by ? ", not both" : "");
    lines in = {0};
    partition p = {.given = given, .source = {.in = &in}};
    p.loss = given->loss ? FIND(LOSSES, "loss", given->loss) : LOSSES;
    dpda_error error = p.loss ? split(&p) : DPDA_ERROR_INPUT;
    array_free(&p.values);
    table_free(&p.source);
    lines_close(&in);
    return error;
}
