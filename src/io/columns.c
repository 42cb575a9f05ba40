#include "io/columns.h"

#include <stdlib.h>

#include "io/cells.h"
#include "io/suggest.h"

typedef struct {
    const char *name;
    int column;
} named_column;

/* The named columns, sorted by name. */
typedef struct {
    named_column *entries;
    size_t count;
} directory;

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

dpda_error table_use_all(table *t) {
    TRY(use_none(t));
    for (int c = t->indexed; c < t->width; c++)
        use(t, c);
    return t->used_count ? DPDA_OK : REFUSE("%s: the file has no column of numbers", t->in->path);
}

static int by_name(const void *left, const void *right) {
    return names_compare(((const named_column *)left)->name, ((const named_column *)right)->name);
}

static dpda_error list_names(table *t, directory *names) {
    named_column *entries = names->entries = NEW(&t->memory, named_column, t->width);
    if (!entries)
        return OUT_OF_MEMORY();
    for (int c = 0; c < t->width; c++)
        if (*t->names[c])
            entries[names->count++] = (named_column){t->names[c], c};
    qsort(entries, names->count, sizeof *entries, by_name);
    for (size_t k = 1; k < names->count; k++)
        if (by_name(&entries[k - 1], &entries[k]) == 0)
            return REFUSE("columns %d and %d are both named '%.60s'; rename one",
                          entries[k - 1].column + 1, entries[k].column + 1, entries[k].name);
    return DPDA_OK;
}

static dpda_error find(const table *t, const directory *names, const char *name, int *column) {
    const named_column *found =
        bsearch(&(named_column){name, 0}, names->entries, names->count, sizeof *found, by_name);
    if (!found)
        return REFUSE(
            "no column is named '%.60s'; did you mean '%.60s'?", name,
            nearest_name(name, (const char *const *)t->names + t->indexed, t->width - t->indexed));
    *column = found->column;
    return DPDA_OK;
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
