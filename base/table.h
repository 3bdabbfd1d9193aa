/* A hash table from 64-bit keys to values of one size, stored densely. It allocates nothing until the first
 * entry. Adding or removing an entry may move the others, so keep keys, not pointers, across such calls. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct table {
    uint32_t value_size, count, capacity;
    uint64_t *keys;
    char *values;
    uint8_t *numbers;
    uint64_t *slots;
};

#define TABLE_OF(type) ((struct table){.value_size = sizeof(type)})

/* NULL if the key is absent. */
void *table_find(const struct table *table, uint64_t key);
/* The key's value, added as zeroes if it was absent. */
__attribute__((returns_nonnull)) void *table_put(struct table *table, uint64_t key);
void table_remove(struct table *table, uint64_t key);
/* Starts to fetch what table_find() will read: the key's slot, or, once that has come, its entry. */
void table_prefetch_slot(const struct table *table, uint64_t key);
void table_prefetch_entry(const struct table *table, uint64_t key);
/* Empties the table and keeps its memory. */
void table_clear(struct table *table);
/* Empties the table and frees its memory; it can be used again. */
void table_free(struct table *table);

/* Entries are numbered 0 .. count - 1, in an order that depends only on the calls made. */
static inline void *table_at(const struct table *table, uint32_t index)
{
    return table->values + (size_t)index * table->value_size;
}

static inline uint64_t table_key(const struct table *table, const void *value)
{
    return table->keys[(size_t)((const char *)value - table->values) / table->value_size];
}

/* The entry before `value`, or the last one if that is NULL. */
static inline void *table_before(const struct table *table, void *value)
{
    if (!value)
        return table->count ? table_at(table, table->count - 1) : NULL;
    return value == table->values ? NULL : (char *)value - table->value_size;
}

/* TABLE_EACH (&routes, struct route, route) { ... } may remove the current entry, but must not remove
 * another or add one. */
#define TABLE_EACH(table, type, name)                                                                        \
    for (__typeof__(type) *(name) = table_before(table, NULL); (name); (name) = table_before(table, name))
