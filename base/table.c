/* Linear probing over `slots`, which hold entry numbers from 1 and are at most half full. */
#include "base/table.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static uint32_t slot_mask(const struct table *table)
{
    return 2 * table->capacity - 1;
}

static uint32_t home_slot(const struct table *table, uint64_t key)
{
    return (uint32_t)((key * UINT64_C(0x9e3779b97f4a7c15)) >> __builtin_clzll(slot_mask(table)));
}

/* The key's slot, or the empty one where it would go. */
static inline uint32_t *find_slot(const struct table *table, uint64_t key)
{
    uint32_t at = home_slot(table, key);
    while (table->slots[at] && table->keys[table->slots[at] - 1] != key)
        at = (at + 1) & slot_mask(table);
    return &table->slots[at];
}

static void grow(struct table *table)
{
    table->capacity = table->capacity ? 2 * table->capacity : 4;
    table->keys = xreallocarray(table->keys, table->capacity, sizeof *table->keys);
    table->values = xreallocarray(table->values, table->capacity, table->value_size);
    free(table->slots);
    table->slots = xcalloc(2 * (size_t)table->capacity, sizeof *table->slots);
    for (uint32_t index = 0; index < table->count; index++)
        *find_slot(table, table->keys[index]) = index + 1;
}

void *table_find(const struct table *table, uint64_t key)
{
    uint32_t number = table->count ? *find_slot(table, key) : 0;
    return number ? table_at(table, number - 1) : NULL;
}

void table_prefetch_slot(const struct table *table, uint64_t key)
{
    if (table->count)
        __builtin_prefetch(&table->slots[home_slot(table, key)]);
}

void table_prefetch_entry(const struct table *table, uint64_t key)
{
    uint32_t number = table->count ? table->slots[home_slot(table, key)] : 0;
    if (!number)
        return;
    const char *value = table_at(table, number - 1);
    __builtin_prefetch(&table->keys[number - 1]);
    __builtin_prefetch(value);
    __builtin_prefetch(value + table->value_size - 1);
}

void *table_put(struct table *table, uint64_t key)
{
    void *value = table_find(table, key);
    if (value)
        return value;
    if (table->count == table->capacity)
        grow(table);
    *find_slot(table, key) = table->count + 1;
    table->keys[table->count] = key;
    return memset(table_at(table, table->count++), 0, table->value_size);
}

/* Empties a slot, and moves back the later ones that probing would no longer reach. */
static void vacate(struct table *table, uint32_t hole)
{
    uint32_t mask = slot_mask(table);
    for (uint32_t at = (hole + 1) & mask; table->slots[at]; at = (at + 1) & mask) {
        uint32_t home = home_slot(table, table->keys[table->slots[at] - 1]);
        if (((at - home) & mask) >= ((at - hole) & mask)) {
            table->slots[hole] = table->slots[at];
            hole = at;
        }
    }
    table->slots[hole] = 0;
}

void table_remove(struct table *table, uint64_t key)
{
    uint32_t *slot = table->count ? find_slot(table, key) : NULL;
    if (!slot || !*slot)
        return;
    uint32_t index = *slot - 1, last = --table->count;
    vacate(table, (uint32_t)(slot - table->slots));
    if (index == last)
        return;
    *find_slot(table, table->keys[last]) = index + 1;
    table->keys[index] = table->keys[last];
    memcpy(table_at(table, index), table_at(table, last), table->value_size);
}

void table_clear(struct table *table)
{
    if (table->count)
        memset(table->slots, 0, 2 * (size_t)table->capacity * sizeof *table->slots);
    table->count = 0;
}

void table_free(struct table *table)
{
    free(table->keys);
    free(table->values);
    free(table->slots);
    *table = (struct table){.value_size = table->value_size};
}
