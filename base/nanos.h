/* Time is int64_t nanoseconds since the start of the scenario. */
#pragma once

#include <math.h>
#include <stdint.h>

#define MICROSECOND INT64_C(1000)
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)
/* Later than any event (73 years), yet safe to add to another time. */
#define FOREVER (INT64_MAX / 4)

static inline double to_seconds(int64_t time_ns)
{
    return (double)time_ns / 1e9;
}

/* Saturates at plus or minus FOREVER; NaN gives FOREVER. */
static inline int64_t from_seconds(double seconds)
{
    if (!(seconds < to_seconds(FOREVER)))
        return FOREVER;
    return seconds > -to_seconds(FOREVER) ? llrint(seconds * 1e9) : -FOREVER;
}
