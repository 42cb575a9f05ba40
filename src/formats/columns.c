#include "formats/columns.h"

#include "formats/cells.h"
#include "formats/headings.h"
#include "formats/suggest.h"

static dpda_error use_none(table *t) {
    t->used = NEW(&t->memory, int, t->width);
    t->slots = NEW(&t->memory, int, t->width);
    if (!t->used || !t->slots)
        return OUT_OF_MEMORY();
    for (int c = 0; c < t->width; c++)
        t->slots[c] = -1;
    return DPDA_OK;
}

static void use(table *t, int column) {
    t->slots[column] = t->used_count;
    t->used[t->used_count++] = column;
}

/* For columns that nobody listed: notes which of them only label or may only number the rows. */
static void note_index(table *t, int features, int target, int label) {
    if (!t->names)
        return;
    for (int c = 0; c < t->indexed; c++)
        if (c != target && c != label && heading_labels_rows(t->names[c]))
            t->index_name = t->names[c];
    t->numbered = features > 1 && t->used[0] == t->indexed &&
                  heading_may_number_rows(t->names + t->indexed, t->width - t->indexed);
}

dpda_error table_use_all(table *t) {
    TRY(use_none(t));
    for (int c = t->indexed; c < t->width; c++)
        use(t, c);
    note_index(t, t->used_count, -1, -1);
    return t->used_count ? DPDA_OK : REFUSE("%s: the file has no column of numbers", t->in->path);
}

static dpda_error list_names(table *t, directory *names) {
    TRY(directory_make(names, t->names, t->width, &t->memory));
    const listed_name *twins = directory_repeat(names);
    return twins ? REFUSE("columns %d and %d are both named '%.60s'; rename one",
                          twins[0].place + 1, twins[1].place + 1, twins[1].name)
                 : DPDA_OK;
}

static dpda_error find(const table *t, const directory *names, const char *name, int *column) {
    *column = directory_find(names, name);
    if (*column >= 0)
        return DPDA_OK;
    return REFUSE(
        "no column is named '%.60s'; did you mean '%.60s'?", name,
        nearest_name(name, (const char *const *)t->names + t->indexed, t->width - t->indexed));
}

static dpda_error use_listed(table *t, const directory *names, const char *features, int target) {
    char *text = pool_string(&t->memory, features);
    if (!text)
        return OUT_OF_MEMORY();
    TRY(split_cells(text, ',', &t->cells));
    for (size_t k = 0; k < t->cells.count; k++) {
        const char *name = ((char **)t->cells.items)[k];
        int column;
        TRY(find(t, names, name, &column));
        if (column == target || column == t->label)
            return REFUSE("'%.60s' %s; take it out of the features", name,
                          column == target ? "is the target" : "assigns the rows to agents");
        if (t->slots[column] >= 0)
            return REFUSE("'%.60s' is among the features twice; list it once", name);
        use(t, column);
    }
    return DPDA_OK;
}

static dpda_error use_others(table *t, int target) {
    for (int c = t->indexed; c < t->width; c++) {
        if (!*t->names[c])
            return REFUSE("column %d has no name; name it, or list the features", c + 1);
        if (c != target && c != t->label)
            use(t, c);
    }
    note_index(t, t->used_count, target, t->label);
    return DPDA_OK;
}

static dpda_error choose(table *t, const char *target, const char *features, const char *label) {
    directory names = {0};
    int response;
    if (!t->names)
        return REFUSE("the table needs a header that names its %d columns; add one, or give the "
                      "file as the matrix C",
                      t->width);
    if (!target)
        return REFUSE("name the response column with 'target', such as target = %.60s",
                      t->names[t->width - 1]);
    TRY(list_names(t, &names));
    TRY(find(t, &names, target, &response));
    if (label)
        TRY(find(t, &names, label, &t->label));
    if (t->label == response)
        return REFUSE("'%.60s' is the target; choose another column to assign the rows", target);
    TRY(features ? use_listed(t, &names, features, response) : use_others(t, response));
    if (t->used_count == 0)
        return REFUSE("the table has no feature beside the target '%.60s'", target);
    use(t, response);
    return DPDA_OK;
}

dpda_error table_use_named(table *t, const char *target, const char *features, const char *label) {
    t->label = -1;
    t->by_name = true;
    TRY(use_none(t));
    return on_line(t->in, t->header_line, choose(t, target, features, label));
}
