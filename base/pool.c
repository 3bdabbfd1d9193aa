#include "base/pool.h"

#include "base/memory.h"

#include <stdlib.h>

/* Recycling would hide use after free and overruns from the sanitizer. */
#ifdef __SANITIZE_ADDRESS__
#define RECYCLED_CLASSES 0
#else
#define RECYCLED_CLASSES POOL_CLASSES
#endif

struct pool_block {
    struct pool_block *next;
    long size_class;
    char memory[];
};

void *pool_take(struct pool *pool, size_t size)
{
    long size_class = (long)(size / POOL_STEP);
    struct pool_block *block = size_class < RECYCLED_CLASSES ? pool->spare[size_class] : NULL;
    if (block) {
        pool->spare[size_class] = block->next;
        return block->memory;
    }
    if (size_class < RECYCLED_CLASSES)
        size = (size_class + 1) * POOL_STEP;
    block = xreallocarray(NULL, 1, sizeof *block + size);
    block->size_class = size_class;
    return block->memory;
}

void pool_give(struct pool *pool, void *memory)
{
    struct pool_block *block = CONTAINER_OF(memory, struct pool_block, memory);
    if (block->size_class >= RECYCLED_CLASSES) {
        free(block);
        return;
    }
    block->next = pool->spare[block->size_class];
    pool->spare[block->size_class] = block;
}

void pool_free(struct pool *pool)
{
    for (size_t size_class = 0; size_class < POOL_CLASSES; size_class++)
        while (pool->spare[size_class]) {
            struct pool_block *block = pool->spare[size_class];
            pool->spare[size_class] = block->next;
            free(block);
        }
}
