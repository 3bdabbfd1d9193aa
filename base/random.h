/* Seeded random streams (SplitMix64). Each consumer takes a stream of its own, so that a change in one
 * leaves the draws of the others as they were. */
#pragma once

#include <stdint.h>

struct random {
    uint64_t state;
};

/* A bijection that scatters nearby numbers. */
static inline uint64_t mix64(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

struct random random_stream(uint64_t seed, const char *consumer, uint64_t index);

static inline uint64_t random_next(struct random *random)
{
    return mix64(random->state += UINT64_C(0x9e3779b97f4a7c15));
}

/* In [0, 1). */
static inline double random_unit(struct random *random)
{
    return (double)(int64_t)(random_next(random) >> 11) * 0x1p-53;
}

static inline double random_between(struct random *random, double low, double high)
{
    return low + (high - low) * random_unit(random);
}

/* In 0 .. bound - 1; 0 if the bound is 0. */
static inline uint64_t random_below(struct random *random, uint64_t bound)
{
    return (uint64_t)(((unsigned __int128)random_next(random) * bound) >> 64);
}

/* Mean 0, deviation 1. */
double random_normal(struct random *random);
/* Mean 1. */
double random_exponential(struct random *random);
