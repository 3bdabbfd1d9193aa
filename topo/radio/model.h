/* What the tables of propagation, fading and antenna models have in common. */
#pragma once

#include "base/option.h"

#include <math.h>

/* The first member of each row. A table ends with a zeroed row, and its first row is the default. */
struct radio_model {
    const char *name, *summary;
    const struct option_spec *options; /* may be NULL */
};

static inline double from_decibels(double decibels)
{
    return exp(decibels * (M_LN10 / 10));
}

static inline double to_decibels(double ratio)
{
    return log(ratio) * (10 / M_LN10);
}
