/* Work on many receivers at once, laid out as arrays so that the compiler turns it into vector code. */
#pragma once

#include <stdint.h>

/* The length of such arrays. A loop may run on to batch_padded(), and so needs no remainder. */
#define BATCH_MAX 64

/* Of the batch that starts at `first`, among `count` items. */
static inline uint32_t batch_size(uint32_t first, uint32_t count)
{
    return count - first < BATCH_MAX ? count - first : BATCH_MAX;
}

static inline uint32_t batch_padded(uint32_t count)
{
    return (count + 3) & ~3U;
}

/* Compiles a static function twice, and picks one when the program starts. Neither fuses or reorders
 * arithmetic, so both give the same numbers. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif
