#include "io/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/read.h"

enum {
    MANTISSA_DIGITS = 19,   /* always fit 64 bits */
    DECISIVE_DIGITS = 780,  /* no boundary between doubles has more */
    HUGE_EXPONENT = 1 << 27 /* larger ones are clamped */
};

static const bool HAS_X87 = LDBL_MANT_DIG == 64 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;

/* mantissa * 10^exponent, unless there are too many digits for the mantissa. */
typedef struct {
    uint64_t mantissa;
    int64_t digits, exponent;
} decimal;

/* Word processors turn a hyphen into the minus sign U+2212 or the en dash U+2013. */
static const char *skip_sign(const char *text, bool *negative) {
    if (*text == '\xe2' && (!strncmp(text, "\u2212", 3) || !strncmp(text, "\u2013", 3))) {
        *negative = true;
        return text + 3;
    }
    *negative = *text == '-';
    return text + (*negative | (*text == '+'));
}

static const char *scan_digits(const char *text, decimal *number) {
    uint64_t mantissa = number->mantissa;
    while (number->digits == 0 && *text == '0')
        text++;
    const char *start = text;
    for (; is_digit(*text); text++)
        mantissa = 10 * mantissa + (uint64_t)(*text - '0');
    number->mantissa = mantissa;
    number->digits += text - start;
    return text;
}

static const char *scan_exponent(const char *text, decimal *number) {
    if (*text != 'e' && *text != 'E' && *text != 'd' && *text != 'D')
        return text;
    bool negative;
    const char *digit = skip_sign(text + 1, &negative);
    if (!is_digit(*digit))
        return text;
    int64_t power = 0;
    for (; is_digit(*digit); digit++)
        power = power < HUGE_EXPONENT ? 10 * power + (*digit - '0') : power;
    number->exponent += negative ? -power : power;
    return digit;
}

/* One operation on exact operands rounds correctly. */
static bool convert_short(decimal number, double *value) {
    static const double TEN[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                 1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    long long power = llabs(number.exponent);
    if (FLT_EVAL_METHOD != 0 || number.digits > DBL_DIG || power >= (long long)COUNT(TEN))
        return false;
    double mantissa = (double)(int64_t)number.mantissa;
    *value = number.exponent <= 0 ? mantissa / TEN[power] : mantissa * TEN[power];
    return true;
}

/* The same with x87's 64-bit mantissa. It rounds twice, which matters only if the first result lies
 * exactly half-way between two doubles. */
static bool convert_long(decimal number, double *value) {
    static const long double TEN[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,
                                      1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                      1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L,
                                      1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    long long power = llabs(number.exponent);
    if (!HAS_X87 || number.digits > MANTISSA_DIGITS || power >= (long long)COUNT(TEN))
        return false;
    long double wide = number.mantissa;
    wide = number.exponent < 0 ? wide / TEN[power] : wide * TEN[power];
    uint64_t bits;
    memcpy(&bits, &wide, sizeof bits);
    *value = (double)wide;
    return (bits & 0x7ff) != 0x400;
}

/* strtod sees the digits without their mark, so the locale has no say. */
static double convert_exactly(const char *text, const char *end, decimal number) {
    char plain[DECISIVE_DIGITS + 32] = "0";
    int kept = 0;
    for (; text < end; text++) {
        if (!is_digit(*text) || (kept == 0 && *text == '0'))
            continue;
        if (kept < DECISIVE_DIGITS)
            plain[++kept] = *text;
        else if (*text != '0')
            plain[kept] = '1';
    }
    snprintf(plain + kept + 1, 31, "e%lld", (long long)(number.exponent + number.digits - kept));
    return strtod(plain, NULL);
}

static const char *scan_decimal(const char *text, char mark, double *value) {
    decimal number = {0};
    bool negative;
    const char *start = skip_sign(text, &negative), *end = scan_digits(start, &number);
    if (end == start && !(*end == '.' && mark == '.' && is_digit(end[1])))
        return NULL;
    if (*end == mark && (mark == '.' || is_digit(end[1]))) {
        const char *fraction = end + 1;
        end = scan_digits(fraction, &number);
        number.exponent = fraction - end;
    }
    const char *after = scan_exponent(end, &number);
    if (!convert_short(number, value) && !convert_long(number, value))
        *value = convert_exactly(start, end, number);
    *value = copysign(*value, 0.5 - negative);
    return after;
}

const char *scan_number(const char *text, char mark, double *value) {
    const char *end = scan_decimal(text, mark, value);
    return end && isfinite(*value) ? end : NULL;
}

const char *scan_count(const char *text, int64_t *value) {
    decimal number = {0};
    const char *end = scan_digits(text, &number);
    *value = (int64_t)number.mantissa;
    return end > text && number.digits < MANTISSA_DIGITS ? end : NULL;
}

static bool spells_decimal(const char *text, double *value) {
    const char *end = scan_decimal(text, strchr(text, ',') ? ',' : '.', value);
    return end && !*end;
}

static bool spells_infinity(const char *text, double *value) {
    bool negative;
    text = skip_sign(text, &negative);
    *value = negative ? -INFINITY : INFINITY;
    return !strcasecmp(text, "inf") || !strcasecmp(text, "infinity") || !strcmp(text, "\u221e");
}

bool is_number(const char *text) {
    double value;
    return spells_decimal(text, &value) || spells_infinity(text, &value);
}

static bool may_group_thousands(const char *text) {
    bool negative;
    text = skip_sign(text, &negative);
    size_t whole = strspn(text, "0123456789");
    return whole >= 1 && whole <= 3 && *text != '0' && text[whole] &&
           strspn(text + whole + 1, "0123456789") == 3 && !text[whole + 4];
}

char proven_mark(const char *text) {
    const char *mark = strpbrk(text, ".,");
    return mark && is_number(text) && !may_group_thousands(text) ? *mark : '\0';
}

bool is_missing(const char *text) {
    static const char *const WORDS[] = {"na",   "n/a", "n.a.", "nan", "-nan", "<na>",   "null",
                                        "none", "?",   "-",    "--",  ".",    "missing"};
    for (size_t k = 0; k < COUNT(WORDS); k++)
        if (strcasecmp(text, WORDS[k]) == 0)
            return true;
    return text[0] == '#' && text[1] && !text[strspn(text, "#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?")];
}

bool resembles_number(const char *text) {
    bool negative;
    const char *start = skip_sign(text + strspn(text, "([<>~$='"), &negative);
    bool letter_for_digit = *start && strchr("OoIl", *start) && start[1] == '.';
    start += letter_for_digit;
    start += strspn(start, ".,-+ ");
    bool full_width_digit =
        !strncmp(start, "\uff10", 2) && start[2] >= '\x90' && start[2] <= '\x99';
    return is_digit(*start) || full_width_digit || is_number(text);
}

static dpda_error refuse_text(const char *text) {
    if (!*text)
        return REFUSE("the value is empty; fill it in or remove its row");
    if (is_missing(text))
        return REFUSE("'%.60s' is a missing value, not a number; fill it in or remove its row",
                      text);
    if (resembles_number(text))
        return REFUSE("'%.60s' is not a number; write it like -1234.5, without units or "
                      "thousands separators",
                      text);
    return REFUSE("'%.60s' is not a number; replace it with one, such as -1234.5", text);
}

static dpda_error check_mark(const char *text, char mark) {
    const char *used = strpbrk(text, ".,");
    if (!used || *used == (mark ? mark : '.'))
        return DPDA_OK;
    const char *cure = *used == ',' ? "write a decimal point" : "write a decimal comma";
    if (may_group_thousands(text))
        return REFUSE("'%s' is ambiguous: the %s may mark decimals or thousands; remove it if it "
                      "marks thousands, else %s",
                      text, *used == ',' ? "comma" : "point",
                      mark == NO_MARK ? "append a 0 to this number" : cure);
    if (mark)
        return REFUSE("'%.60s' has another decimal mark than the '%c' of the other numbers; use "
                      "one mark throughout",
                      text, mark);
    return DPDA_OK;
}

dpda_error parse_number(const char *text, char mark, bool allow_infinite, double *value) {
    if (spells_decimal(text, value))
        return isfinite(*value) ? check_mark(text, mark)
                                : REFUSE("'%.60s' is too large; the limit is 1.79e308", text);
    if (!spells_infinity(text, value))
        return refuse_text(text);
    return allow_infinite ? DPDA_OK
                          : REFUSE("'%s' is infinite; only a bound may be infinite", text);
}

dpda_error read_number(const char *text, double *value) {
    if (!*text || is_missing(text))
        return REFUSE("'%.60s' is not a number", text);
    return parse_number(text, 0, true, value);
}
