/* Writes numbers several times faster than printf, and the same in every locale. Each function returns the
 * end of what it wrote, at most DECIMAL_MAX bytes, and adds no NUL. */
#pragma once

#include <stdint.h>

#define DECIMAL_MAX 32

char *decimal_unsigned(char *at, uint64_t value);
/* value / 10^places, exactly, with no trailing zeroes: 1500 and 3 give "1.5". `places` is at most 9. */
char *decimal_scaled(char *at, int64_t value, unsigned places);
/* Rounded to `places`, with no trailing zeroes. Writes nothing for NaN. */
char *decimal_rounded(char *at, double value, unsigned places);
