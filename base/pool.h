/* Recycles blocks by size class, so that steady traffic allocates nothing. A zeroed pool is ready for use.
 * Every block must be given back before pool_free(). */
#pragma once

#include <stddef.h>

#define POOL_STEP 64
#define POOL_CLASSES 64

struct pool {
    struct pool_block *spare[POOL_CLASSES];
};

/* The memory is not zeroed. */
__attribute__((returns_nonnull)) void *pool_take(struct pool *pool, size_t size);
void pool_give(struct pool *pool, void *memory);
void pool_free(struct pool *pool);
