#include "base/decimal.h"

#include <math.h>
#include <stdio.h>

static const uint32_t powers_of_ten[] = {1,      10,      100,      1000,      10000,
                                         100000, 1000000, 10000000, 100000000, 1000000000};

/* Writes the digits with a point before the last `places` of them. */
static char *put_digits(char *at, uint64_t value, unsigned places)
{
    char reversed[DECIMAL_MAX];
    unsigned count = 0;
    do {
        reversed[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value || count <= places);
    while (count) {
        if (count == places)
            *at++ = '.';
        *at++ = reversed[--count];
    }
    return at;
}

char *decimal_unsigned(char *at, uint64_t value)
{
    return put_digits(at, value, 0);
}

char *decimal_scaled(char *at, int64_t value, unsigned places)
{
    uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;
    if (value < 0)
        *at++ = '-';
    for (; places && size % 10 == 0; places--)
        size /= 10;
    return put_digits(at, size, places);
}

char *decimal_rounded(char *at, double value, unsigned places)
{
    double scaled = value * powers_of_ten[places];
    if (fabs(scaled) < 1e18)
        return decimal_scaled(at, llrint(scaled), places);
    return isnan(value) ? at : at + snprintf(at, DECIMAL_MAX, "%.17g", value);
}
