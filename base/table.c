/* With many nodes, each read of a table misses the cache, so both ways of finding an entry read little.
 *
 * While all keys are small, as the nodes' ids in most swarms, `numbers` has each key's entry, from 1. The
 * first larger key replaces it with `slots`, which are probed linearly and at most half full. A slot has an
 * entry's number in its low bits, and a tag of its key above. Most keys fit there whole. */
#include "base/table.h"

#include "base/memory.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define SMALL_KEYS UINT8_MAX
/* The tag is not the whole key. */
#define PARTIAL_TAG (UINT64_C(1) << 63)

static uint32_t slot_mask(const struct table *table)
{
    return 2 * table->capacity - 1;
}

static uint32_t home_slot(const struct table *table, uint64_t key)
{
    return (uint32_t)((key * UINT64_C(0x9e3779b97f4a7c15)) >> __builtin_clzll(slot_mask(table)));
}

static uint32_t number_in(const struct table *table, uint64_t slot)
{
    return (uint32_t)slot & slot_mask(table);
}

static uint64_t tag_of(const struct table *table, uint64_t key)
{
    int shift = __builtin_ctz(table->capacity) + 1;
    return key >> (63 - shift) ? (key ^ key >> 32) << shift | PARTIAL_TAG : key << shift;
}

/* The key's slot, or the empty one where it would go. */
static inline uint64_t *find_slot(const struct table *table, uint64_t key)
{
    uint64_t tag = tag_of(table, key);
    for (uint32_t at = home_slot(table, key);; at = (at + 1) & slot_mask(table)) {
        uint64_t slot = table->slots[at];
        bool has_tag = (slot ^ tag) <= slot_mask(table);
        if (!slot || (has_tag && (!(tag & PARTIAL_TAG) || table->keys[number_in(table, slot) - 1] == key)))
            return &table->slots[at];
    }
}

/* Makes the key lead to that entry. */
static void point_to(struct table *table, uint64_t key, uint32_t index)
{
    if (table->numbers)
        table->numbers[key] = (uint8_t)(index + 1);
    else
        *find_slot(table, key) = tag_of(table, key) | (index + 1);
}

static void make_slots(struct table *table)
{
    free(table->numbers);
    free(table->slots);
    table->numbers = NULL;
    table->slots = xcalloc(2 * (size_t)table->capacity, sizeof *table->slots);
    for (uint32_t index = 0; index < table->count; index++)
        point_to(table, table->keys[index], index);
}

static void make_room(struct table *table, uint64_t key)
{
    if (table->count == table->capacity) {
        table->capacity = table->capacity ? 2 * table->capacity : 4;
        table->keys = xreallocarray(table->keys, table->capacity, sizeof *table->keys);
        table->values = xreallocarray(table->values, table->capacity, table->value_size);
    }
    if (table->slots || key >= SMALL_KEYS)
        make_slots(table);
    else if (!table->numbers)
        table->numbers = xcalloc(SMALL_KEYS, sizeof *table->numbers);
}

__attribute__((noinline)) static uint32_t probe_for(const struct table *table, uint64_t key)
{
    return table->count ? number_in(table, *find_slot(table, key)) : 0;
}

/* Of the key's entry, from 1; 0 if there is none. */
static inline uint32_t number_of(const struct table *table, uint64_t key)
{
    if (table->numbers)
        return key < SMALL_KEYS ? table->numbers[key] : 0;
    return probe_for(table, key);
}

inline void *table_find(const struct table *table, uint64_t key)
{
    uint32_t number = number_of(table, key);
    return number ? table_at(table, number - 1) : NULL;
}

void table_prefetch_slot(const struct table *table, uint64_t key)
{
    if (table->slots)
        __builtin_prefetch(&table->slots[home_slot(table, key)]);
}

void table_prefetch_entry(const struct table *table, uint64_t key)
{
    uint64_t slot = table->slots ? table->slots[home_slot(table, key)] : 0;
    if (!slot)
        return;
    const char *value = table_at(table, number_in(table, slot) - 1);
    __builtin_prefetch(value);
    __builtin_prefetch(value + table->value_size - 1);
}

static void *add(struct table *table, uint64_t key)
{
    if (table->count == table->capacity || (table->numbers && key >= SMALL_KEYS))
        make_room(table, key);
    point_to(table, key, table->count);
    table->keys[table->count] = key;
    return memset(table_at(table, table->count++), 0, table->value_size);
}

inline void *table_put(struct table *table, uint64_t key)
{
    uint32_t number = number_of(table, key);
    return number ? table_at(table, number - 1) : add(table, key);
}

/* Empties a slot, and moves back the later ones that probing would no longer reach. */
static void vacate(struct table *table, uint32_t hole)
{
    uint32_t mask = slot_mask(table);
    for (uint32_t at = (hole + 1) & mask; table->slots[at]; at = (at + 1) & mask) {
        uint32_t home = home_slot(table, table->keys[number_in(table, table->slots[at]) - 1]);
        if (((at - home) & mask) >= ((at - hole) & mask)) {
            table->slots[hole] = table->slots[at];
            hole = at;
        }
    }
    table->slots[hole] = 0;
}

void table_remove(struct table *table, uint64_t key)
{
    uint32_t number = number_of(table, key);
    if (!number)
        return;
    uint32_t index = number - 1, last = --table->count;
    if (table->numbers)
        table->numbers[key] = 0;
    else
        vacate(table, (uint32_t)(find_slot(table, key) - table->slots));
    if (index == last)
        return;
    point_to(table, table->keys[last], index);
    table->keys[index] = table->keys[last];
    memcpy(table_at(table, index), table_at(table, last), table->value_size);
}

void table_clear(struct table *table)
{
    if (table->numbers)
        memset(table->numbers, 0, SMALL_KEYS);
    else if (table->count)
        memset(table->slots, 0, 2 * (size_t)table->capacity * sizeof *table->slots);
    table->count = 0;
}

void table_free(struct table *table)
{
    free(table->keys);
    free(table->values);
    free(table->numbers);
    free(table->slots);
    *table = (struct table){.value_size = table->value_size};
}
