/* The host's clocks, for the real-time hosts and for measuring. Models and protocols never read them. */
#pragma once

#include "base/nanos.h"

#include <time.h>

static inline int64_t clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static inline int64_t monotonic_ns(void)
{
    return clock_ns(CLOCK_MONOTONIC);
}

static inline struct timespec to_timespec(int64_t time_ns)
{
    return (struct timespec){time_ns / SECOND, time_ns % SECOND};
}
