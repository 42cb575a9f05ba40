/* Decimal numbers, against strtod. */
#include <math.h>
#include <string.h>

#include "formats/number.h"
#include "fuzz.h"

static void compare(const char *text) {
    char *expected_end;
    double value, expected = strtod(text, &expected_end);
    const char *end = scan_number(text, '.', &value);
    REQUIRE(end == (expected_end > text && isfinite(expected) ? expected_end : NULL));
    REQUIRE(!end || (value == expected && !signbit(value) == !signbit(expected)));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static const char ALPHABET[] = "0123456789.e-+05";
    char *text = calloc(size + 1, 1);
    double value;
    REQUIRE(text);
    memcpy(text, bytes, size);
    REQUIRE(read_number(text, &value) || !isnan(value));
    /* Only in these characters is the syntax the same as strtod's. */
    for (size_t k = 0; k < size; k++)
        if (!bytes[k] || !strchr(ALPHABET, text[k]))
            text[k] = ALPHABET[bytes[k] % strlen(ALPHABET)];
    compare(text);
    free(text);
    return 0;
}
