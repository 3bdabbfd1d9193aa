/* A bounded duplicate cache. A key is remembered for at least the lifetime, unless SEEN_CAPACITY newer ones
 * push it out first, and is forgotten after twice the lifetime. */
#pragma once

#include "base/table.h"

#define SEEN_CAPACITY 4096

struct seen {
    struct table newer, older;
    int64_t lifetime_ns, turn_ns;
};

/* Each key has `note_size` bytes for the caller; at least 1. */
void seen_init(struct seen *seen, int64_t lifetime_ns, size_t note_size);
/* The key's note, zeroed if the key is new, which `first` tells. Valid until the next call. */
void *seen_note(struct seen *seen, int64_t now_ns, uint64_t key, bool *first);
/* NULL if the key is not remembered. */
void *seen_find(struct seen *seen, int64_t now_ns, uint64_t key);
/* Remembers the key; true if it is new. */
bool seen_first(struct seen *seen, int64_t now_ns, uint64_t key);
void seen_free(struct seen *seen);

/* The key of a flooded request. */
static inline uint64_t flood_key(uint16_t origin, uint32_t id)
{
    return (uint64_t)origin << 32 | id;
}
