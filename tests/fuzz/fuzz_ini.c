/* Problem files, with every value read as each kind that a key can have. */
#include "fuzz.h"
#include "problem_file/config.h"

static void try_value(const config *file, const config_entry *entry) {
    config_section in = {file, entry->section, entry->name};
    char path[PATH_MAX];
    list numbers = {0};
    int64_t count = 0;
    bool flag = false;
    REQUIRE(config_find(in, entry->key) == entry);
    if (accepted(config_count(in, entry->key, 0, INT_MAX, &count), file->path))
        REQUIRE(count >= 0 && count <= INT_MAX);
    if (accepted(config_numbers(in, entry->key, &numbers), file->path))
        REQUIRE(numbers.count > 0);
    accepted(config_flag(in, entry->key, &flag), file->path);
    config_path(entry, 3, path);
    free(numbers.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *path = as_file("", bytes, size);
    config file;
    bool good = accepted(config_read(&file, path, NULL, 0), path);
    for (size_t k = 0; good && k < file.entries.count; k++) {
        const config_entry *entry = (const config_entry *)file.entries.items + k;
        if (entry->key)
            try_value(&file, entry);
    }
    config_free(&file);
    return 0;
}
