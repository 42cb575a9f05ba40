#include "cli/seal.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "formats/lines.h"

#define SEAL "; dpda split replaces this file only as long as it is unedited. Checksum: %016" PRIx64

static uint64_t hash_line(uint64_t hash, const char *line) {
    for (; *line && *line != '\n'; line++)
        hash = hash_word(hash, (unsigned char)*line);
    return hash_word(hash, '\n');
}

void seal_write(FILE *stream, const char *text) {
    uint64_t hash = 0;
    for (const char *line = text; *line; line = strchr(line, '\n') + 1)
        hash = hash_line(hash, line);
    fprintf(stream, "%s" SEAL "\n", text, hash);
}

static bool ends_with_seal(lines *in) {
    char seal[2 * sizeof SEAL];
    bool sealed = false;
    for (uint64_t hash = 0; lines_next(in); hash = hash_line(hash, in->text)) {
        snprintf(seal, sizeof seal, SEAL, hash);
        sealed = strcmp(in->text, seal) == 0;
    }
    return sealed && !in->error;
}

bool seal_is_broken(const char *path) {
    if (access(path, F_OK) != 0)
        return false;
    lines in;
    bool intact = !lines_open(&in, path) && ends_with_seal(&in);
    lines_close(&in);
    return !intact;
}
