#include "io/dialect.h"

#include <string.h>
#include <strings.h>

#include "io/cells.h"
#include "io/number.h"
#include "io/suggest.h"

enum { SAMPLE_ROWS = 100, FEWEST_SAMPLE_ROWS = 8, SAMPLE_BYTES = 1 << 18 };

typedef struct {
    const char *text;
    long long line;
    char **cells;
    int count;
} row;

typedef struct {
    row rows[SAMPLE_ROWS];
    int count;
    row comment;   /* the last one above the first row; NumPy writes its header so */
    row marked;    /* the same with its mark, which may begin a name: "% fat", "# of rooms" */
    char declared; /* the delimiter in Excel's first line "sep=;" */
    pool memory;
} sample;

static void note_comment(sample *s, const char *text, long long line) {
    s->comment = (row){.text = text + strspn(text, "#% "), .line = line};
    s->marked = s->comment;
    if (*text == '%' || strncmp(text, "# of ", 5) == 0)
        s->marked.text = text;
}

static dpda_error take_sample(table *t, sample *s) {
    while (s->count < SAMPLE_ROWS &&
           (s->count < FEWEST_SAMPLE_ROWS || s->memory.bytes < SAMPLE_BYTES) &&
           table_next_record(t)) {
        bool comment = is_comment(t->record);
        if (comment && s->count > 0)
            continue;
        const char *text = pool_string(&s->memory, t->record);
        if (!text)
            return OUT_OF_MEMORY();
        if (comment)
            note_comment(s, text, t->line);
        else if (t->line == 1 && strlen(text) == 5 && !strncasecmp(text, "sep=", 4) &&
                 strchr(",;|\t ", text[4]))
            s->declared = text[4];
        else
            s->rows[s->count++] = (row){.text = text, .line = t->line};
    }
    TRY(t->in->error);
    return s->count ? DPDA_OK : REFUSE("%s: the file has no rows of numbers", t->in->path);
}

/* A row with stray quotes gets no cells here; it is refused when it is read. */
static dpda_error cut(table *t, row *r, pool *memory) {
    char *text = pool_string(memory, r->text);
    dpda_error error = text ? split_cells(text, t->delimiter, &t->cells) : OUT_OF_MEMORY();
    if (error == DPDA_ERROR_SYSTEM)
        return error;
    if (t->cells.count > MAX_COLUMNS)
        return on_line(t->in, r->line, REFUSE("the limit is %d columns", MAX_COLUMNS));
    r->count = error ? 0 : (int)t->cells.count;
    r->cells = pool_copy(memory, t->cells.items, (size_t)r->count, sizeof(char *));
    return r->cells ? DPDA_OK : OUT_OF_MEMORY();
}

static int count_numbers(const row *r) {
    int numbers = 0;
    for (int c = 0; c < r->count; c++)
        numbers += is_number(r->cells[c]) || is_truth(r->cells[c]);
    return numbers;
}

/* Text often holds spaces, so they do not cut a row that has text and another delimiter. */
static dpda_error score_delimiter(table *t, const sample *s, int64_t *score) {
    pool scratch = {0};
    dpda_error error = DPDA_OK;
    *score = 0;
    for (int k = 0; k < s->count && !error; k++) {
        row r = {.text = s->rows[k].text, .line = s->rows[k].line};
        error = cut(t, &r, &scratch);
        int numbers = error ? 0 : count_numbers(&r);
        if (t->delimiter != ' ' || numbers == r.count || !strpbrk(r.text, ",;|\t"))
            *score += numbers;
        pool_free(&scratch);
    }
    return error;
}

/* The delimiter is the one that lays bare the most numbers. The comma comes last, since "1,5;2,5"
 * gives two numbers either way. Where none shows a number, the first row decides. */
static dpda_error choose_delimiter(table *t, const sample *s) {
    const char *seen = strpbrk(s->rows[0].text, "\t;,");
    char best = seen ? *seen : ',';
    int64_t most = 0, score;
    for (const char *candidate = "\t;| ,"; *candidate; candidate++) {
        t->delimiter = *candidate;
        TRY(score_delimiter(t, s, &score));
        /* In a single column, titles with spaces and numbers must not count for the space. */
        bool cuts = *candidate != ' ' || strpbrk(skip_spaces(s->rows[s->count - 1].text), " \t");
        if (score > most && cuts) {
            most = score;
            best = *candidate;
        }
    }
    t->delimiter = s->declared ? s->declared : best;
    return DPDA_OK;
}

static dpda_error cut_sample(table *t, sample *s) {
    for (int k = 0; k < s->count; k++)
        TRY(cut(t, &s->rows[k], &s->memory));
    if (!s->comment.text)
        return DPDA_OK;
    TRY(cut(t, &s->marked, &s->memory));
    return cut(t, &s->comment, &s->memory);
}

static bool holds_names(const row *r) {
    return are_names(r->cells, (size_t)r->count);
}

static bool equals(const char *cell, int64_t expected) {
    int64_t value;
    const char *end = scan_count(cell, &value);
    return end && !*end && value == expected;
}

/* Do the rows from `first` on begin with 0, 1, 2, ... or with 1, 2, 3, ...? */
static bool are_numbered(const sample *s, int first) {
    int base = first < s->count && s->rows[first].count && equals(s->rows[first].cells[0], 1);
    for (int k = first; k < s->count; k++)
        if (!s->rows[k].count || !equals(s->rows[k].cells[0], base + k - first))
            return false;
    return true;
}

/* A vector cannot have two columns and several rows, so there "1,5" is one number. That is, unless
 * a header names two columns or the first of them numbers the rows. */
static bool is_column_of_decimal_commas(const sample *s) {
    int first = 0;
    while (first < s->count && holds_names(&s->rows[first]))
        first++;
    if (first > 0 && s->rows[first - 1].count > 1)
        return false;
    int numbers = 0;
    for (int k = first; k < s->count; k++) {
        const row *r = &s->rows[k];
        if (r->count > 2 || (r->count == 2 && strpbrk(r->text, ".\"")))
            return false;
        numbers += r->count == 2 && !strpbrk(r->cells[1], "+-") && !strstr(r->text, ", ");
    }
    return numbers > 0 && s->count > 1 && (s->count - first < 3 || !are_numbered(s, first));
}

/* The most common width among the rows that hold numbers; of equally common ones, the first. */
static int usual_width(const sample *s) {
    bool numeric[SAMPLE_ROWS];
    for (int k = 0; k < s->count; k++)
        numeric[k] = count_numbers(&s->rows[k]) > 0;
    int width = s->rows[s->count - 1].count, most = 0;
    for (int k = 0; k < s->count; k++) {
        int alike = 0;
        for (int j = k; numeric[k] && j < s->count; j++)
            alike += numeric[j] && s->rows[j].count == s->rows[k].count;
        if (alike > most) {
            most = alike;
            width = s->rows[k].count;
        }
    }
    return width > 0 ? width : 1;
}

static bool has_cell(const row *r, const char *name) {
    for (int c = 0; name && c < r->count; c++)
        if (names_match(r->cells[c] + (*r->cells[c] == '\'' && *name != '\''), name))
            return true;
    return false;
}

/* pandas names unnamed columns 0, 1, 2, ... */
static bool counts_columns(const row *r, int first) {
    for (int c = first; c < r->count; c++)
        if (!equals(r->cells[c], c - first))
            return false;
    return r->count > first;
}

static bool has_fractions(const sample *s, int columns) {
    for (int k = 0; k < s->count; k++)
        for (int c = 0; c < s->rows[k].count && c < columns; c++)
            if (is_number(s->rows[k].cells[c]) && strpbrk(s->rows[k].cells[c], ".,"))
                return true;
    return false;
}

/* R leaves out the name of its index column, whose cells are quoted or count the rows. */
static bool lacks_index_name(const sample *s, int k, int width) {
    if (s->rows[k].count != width - 1 || k + 1 == s->count || s->rows[k + 1].count != width)
        return false;
    const row *next = &s->rows[k + 1];
    bool quoted = *next->text == '"' && *s->rows[k].text == '"';
    return !holds_names(next) && (quoted || (width > 2 && are_numbered(s, k + 1)));
}

/* A line of prose is as wide as a table of one column, and may be as wide as one cut by spaces. */
static bool is_title_above_names(const table *t, const sample *s, int k) {
    const row *r = &s->rows[k];
    if (k + 2 < s->count && strcmp(r[1].text, "\"\"") == 0)
        return holds_names(r + 2);
    if (k + 1 == s->count || !holds_names(r + 1))
        return false;
    return r[1].line > r->line + 1 || t->delimiter == ' ' ||
           (t->width == 1 && strchr(r->cells[0], ' '));
}

static bool is_header(const table *t, const sample *s, int k, const char *target) {
    const row *r = &s->rows[k];
    if (r->count == 0 || (r->count < t->width && !lacks_index_name(s, k, t->width)))
        return false;
    if (has_cell(r, target))
        return true;
    if (!*r->cells[0] && counts_columns(r, 1))
        return !has_fractions(s, 1);
    return holds_names(r) && !is_title_above_names(t, s, k);
}

static bool may_be_title(const table *t, const row *r) {
    if (holds_names(r) || (r->count == 0 && *r->text == '"' && !strpbrk(r->text, "0123456789")))
        return true;
    if (r->count > 0 && r->count < t->width && count_numbers(r) == 0)
        return true;
    return r->count > 0 && are_names(r->cells, 1) && (r->count < t->width || t->delimiter == ' ');
}

/* Names that include the target are the header under any title that has fewer numbers than a row.
 */
static const row *find_target(const table *t, const sample *s, const char *target) {
    int most = 0;
    for (const row *r = s->rows; r + 1 < s->rows + s->count; r++) {
        if (r->count >= t->width && has_cell(r, target))
            return holds_names(r) && most < count_numbers(r + 1) ? r : NULL;
        int numbers = count_numbers(r);
        most = numbers > most ? numbers : most;
    }
    return NULL;
}

/* Otherwise only rows that may be titles can stand above the header. */
static const row *find_header(const table *t, const sample *s, const char *target) {
    const row *named = find_target(t, s, target);
    if (named)
        return named;
    for (int k = 0; k < s->count; k++) {
        if (is_header(t, s, k, target))
            return &s->rows[k];
        if (!may_be_title(t, &s->rows[k]))
            break;
    }
    if (s->marked.count == t->width && has_cell(&s->marked, target))
        return &s->marked;
    return s->comment.count == t->width && has_cell(&s->comment, target) ? &s->comment : NULL;
}

/* An apostrophe keeps a spreadsheet from taking a name for a formula. */
static const char *unguarded(const char *name) {
    return name + (name[0] == '\'' && name[1] && strchr("=+-@", name[1]));
}

/* pandas adds one such column each time that a table is read and saved again. */
static bool is_index_name(const char *name) {
    size_t length = strlen("Unnamed: 0");
    return !strncasecmp(name, "Unnamed: 0", length) && (!name[length] || name[length] == '.');
}

/* Above a single column, "about 1.5" may be the first value as well as a heading. */
static bool ends_with_number(const char *text) {
    const char *space = strrchr(text, ' ');
    return space && is_number(space + 1);
}

static dpda_error adopt_header(table *t, const row *header) {
    if (t->width == 1 && header->count == 1 && ends_with_number(header->cells[0]))
        return on_line(t->in, header->line,
                       REFUSE("column 1: '%.60s' is ambiguous: it may be a heading or a value; "
                              "write the number alone, or start the line with '# '",
                              header->cells[0]));
    int unnamed = header->count < t->width;
    t->width = header->count + unnamed;
    t->header_line = header->line;
    t->data_line = header->line + 1;
    t->names = NEW(&t->memory, char *, t->width);
    for (int c = 0; t->names && c < t->width; c++)
        t->names[c] =
            pool_string(&t->memory, c < unnamed ? "" : unguarded(header->cells[c - unnamed]));
    if (!t->names || t->memory.failed)
        return OUT_OF_MEMORY();
    t->indexed = t->width > 1 && !*t->names[0];
    while (t->indexed + 1 < t->width && is_index_name(t->names[t->indexed]))
        t->indexed++;
    return DPDA_OK;
}

static dpda_error start_without_header(table *t, const sample *s) {
    const row *first = s->rows;
    while (first < s->rows + s->count - 1 && holds_names(first))
        first++;
    t->header_line = t->data_line = first->line;
    if (first->count > 1 && counts_columns(first, 0) && has_fractions(s, t->width))
        return on_line(t->in, first->line,
                       REFUSE("the row 0, 1, ... is ambiguous: it may be the header that pandas "
                              "writes; save with header=False, or write 0.0 if it is data"));
    return DPDA_OK;
}

static dpda_error detect(table *t, sample *s, const char *target) {
    TRY(take_sample(t, s));
    TRY(choose_delimiter(t, s));
    TRY(cut_sample(t, s));
    if (t->vector && t->delimiter == ',' && is_column_of_decimal_commas(s)) {
        t->delimiter = ';';
        TRY(cut_sample(t, s));
    }
    t->width = usual_width(s);
    const row *header = find_header(t, s, target);
    return header ? adopt_header(t, header) : start_without_header(t, s);
}

dpda_error table_detect(table *t, const char *target) {
    sample s = {0};
    dpda_error error = detect(t, &s, target);
    pool_free(&s.memory);
    return error;
}
