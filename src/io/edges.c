/* Edge lists and schedules. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/cells.h"
#include "io/lines.h"
#include "io/number.h"
#include "io/read.h"

typedef struct {
    bool schedule;
    int agents;
    list *links;
    list cells;
    bool started; /* a link has been read, so no title or header may follow */
    bool indexed; /* the header's first cell is empty, as above pandas' and R's index */
    int lowest, highest;
    long long stray_line; /* the first that names an agent who is not there */
    int stray_column, stray;
} edge_list;

/* In "0 1 0,5" the comma is a decimal mark; in "0, 1" and "0 ,1" it is the delimiter. */
static char delimiter_of(const char *text) {
    if (strpbrk(text, ";|"))
        return *strpbrk(text, ";|");
    const char *after_first = text + strcspn(text, ", \t");
    return *skip_spaces(after_first) == ',' ? ',' : ' ';
}

/* Cuts NetworkX's {'weight': 2, ...} off the line, and finds the weight's text if it has one. */
static dpda_error cut_attributes(char *text, char **weight) {
    char *open = strchr(text, '{');
    *weight = NULL;
    if (!open)
        return DPDA_OK;
    if (!strchr(open, '}'))
        return REFUSE("a '{' is never closed; write the attributes like {'weight': 2}");
    char *key = strstr(open, "'weight'");
    key = key ? key : strstr(open, "\"weight\"");
    char *colon = key ? strchr(key, ':') : NULL;
    if (colon) {
        char *value = colon + 1, *call = value + strcspn(value, "(,}");
        value = *call == '(' ? call + 1 : value; /* as in np.float64(2.0) */
        value[strcspn(value, "),}")] = '\0';
        *weight = trim(value);
    }
    open[open > text && open[-1] == '"' ? -1 : 0] = '\0';
    return DPDA_OK;
}

static dpda_error parse_whole(const char *text, const char *what, int *whole) {
    double value;
    const char *end = scan_number(text, strchr(text, ',') && proven_mark(text) ? ',' : '.', &value);
    if (!end || *end || value < 0 || value >= INT_MAX || value != floor(value))
        return REFUSE("'%.60s' is not %s; number them 0, 1, 2, ...", text, what);
    *whole = (int)value;
    return DPDA_OK;
}

static dpda_error parse_node(edge_list *e, const lines *in, int column, int *node) {
    if (parse_whole(((char **)e->cells.items)[column], "an agent", node))
        return REFUSE("column %d: %s", column + 1, error_text());
    e->lowest = *node < e->lowest ? *node : e->lowest;
    e->highest = *node > e->highest ? *node : e->highest;
    if (*node >= e->agents && !e->stray_line) {
        e->stray_line = in->number;
        e->stray_column = column + 1;
        e->stray = *node;
    }
    return DPDA_OK;
}

static dpda_error parse_weight(const char *text, double *weight) {
    TRY(parse_number(text, 0, false, weight));
    return *weight > 0 ? DPDA_OK : REFUSE("'%.60s' is not positive; a weight must be", text);
}

static dpda_error parse_link(edge_list *e, const lines *in, const char *weight) {
    char **cells = e->cells.items;
    int from = e->indexed + e->schedule, count = (int)e->cells.count;
    bool weighted = !e->schedule && !weight && count == from + 3;
    dpda_link link = {.weight = 1};
    if (count != from + 2 + weighted)
        return REFUSE("expected %s, but the line has %d value%s",
                      e->schedule ? "'t i j'" : "'i j' or 'i j weight'", count - e->indexed,
                      count - e->indexed == 1 ? "" : "s");
    if (e->schedule && parse_whole(cells[from - 1], "a round", &link.round))
        return REFUSE("column %d: %s", from, error_text());
    TRY(parse_node(e, in, from, &link.from));
    TRY(parse_node(e, in, from + 1, &link.to));
    if ((weighted || weight) && parse_weight(weight ? weight : cells[from + 2], &link.weight))
        return REFUSE("column %d: %s", from + 3, error_text());
    e->started = true;
    return list_append(e->links, &link, 1, sizeof link);
}

/* A title may hold a number, but a mistyped link has no more text than numbers. */
static bool is_heading(char *const *cells, size_t count) {
    size_t numbers = 0;
    for (size_t k = 0; k < count; k++)
        numbers += resembles_number(cells[k]);
    return are_names(cells, count) || (are_names(cells, 1) && 2 * numbers < count && count > 2);
}

static dpda_error note_heading(edge_list *e) {
    char **cells = e->cells.items;
    e->indexed = !*cells[0];
    size_t from = (size_t)e->indexed + e->schedule;
    if (from < e->cells.count && e->cells.count <= from + 3 &&
        (names_match(cells[from], "target") || names_match(cells[from], "to") ||
         names_match(cells[from], "weight")))
        return REFUSE("column %zu is '%s', but the sender belongs there; order the columns as %s",
                      from + 1, cells[from], e->schedule ? "t, from, to" : "from, to, weight");
    return DPDA_OK;
}

/* Where the comment starts, or the line's end. A spreadsheet's error is no comment. */
static char *comment_in(char *text) {
    static const char *const ERRORS[] = {"#N/A",    "#NV",    "#REF!", "#VALUE!",
                                         "#DIV/0!", "#NAME?", "#NUM!"};
    char *hash = text + strcspn(text, "#");
    for (size_t k = 0; k < COUNT(ERRORS); k++)
        if (strncmp(hash, ERRORS[k], strlen(ERRORS[k])) == 0)
            return hash + strlen(hash);
    return hash;
}

static dpda_error parse_line(edge_list *e, const lines *in) {
    char *text = skip_spaces(in->text), *weight;
    if (*text == '%' || comment_in(text) == text)
        return DPDA_OK;
    TRY(cut_attributes(text, &weight));
    *comment_in(text) = '\0';
    bool unnamed_first = *in->text == '\t' && !e->started;
    TRY(split_cells(text, delimiter_of(text), &e->cells));
    if (e->cells.count == 0)
        return DPDA_OK;
    if (e->started || !is_heading(e->cells.items, e->cells.count))
        return parse_link(e, in, weight);
    TRY(note_heading(e));
    e->indexed |= unnamed_first;
    return DPDA_OK;
}

static dpda_error parse_lines(edge_list *e, lines *in) {
    while (lines_next(in))
        TRY(at_line(in, parse_line(e, in)));
    TRY(in->error);
    if (!e->started && e->agents > 1)
        return REFUSE("%s: the file has no links; write one on each line, with the agents "
                      "numbered 0, 1, 2, ...",
                      in->path);
    if (!e->stray_line)
        return DPDA_OK;
    error_format("column %d: there is no agent %d, as the %d agents are numbered 0 to %d; ",
                 e->stray_column, e->stray, e->agents, e->agents - 1);
    return on_line(
        in, e->stray_line,
        e->lowest == 1 && e->highest == e->agents
            ? REFUSE("%sthe file looks numbered from 1, so subtract 1 from each node", error_text())
            : REFUSE("%sthe file needs %d agents", error_text(), e->highest + 1));
}

dpda_error read_links(const char *path, bool schedule, int agents, list *links) {
    edge_list e = {.schedule = schedule, .agents = agents, .links = links, .lowest = INT_MAX};
    lines in;
    dpda_error error = lines_open(&in, path);
    if (!error)
        error = parse_lines(&e, &in);
    lines_close(&in);
    free(e.cells.items);
    return error;
}
