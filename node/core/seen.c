/* Two generations: the older is forgotten whole, so no entry needs a time of its own. */
#include "node/core/seen.h"

void seen_init(struct seen *seen, int64_t lifetime_ns, size_t note_size)
{
    struct table empty = {.value_size = note_size};
    *seen = (struct seen){empty, empty, lifetime_ns, 0};
}

static void turn(struct seen *seen, int64_t next_turn_ns)
{
    struct table forgotten = seen->older;
    table_clear(&forgotten);
    seen->older = seen->newer;
    seen->newer = forgotten;
    seen->turn_ns = next_turn_ns;
}

void *seen_find(struct seen *seen, int64_t now_ns, uint64_t key)
{
    if (now_ns >= seen->turn_ns)
        turn(seen, seen->turn_ns + seen->lifetime_ns);
    if (now_ns >= seen->turn_ns)
        turn(seen, now_ns + seen->lifetime_ns);
    void *note = table_find(&seen->newer, key);
    return note ? note : table_find(&seen->older, key);
}

void *seen_note(struct seen *seen, int64_t now_ns, uint64_t key, bool *first)
{
    void *note = seen_find(seen, now_ns, key);
    *first = !note;
    if (note)
        return note;
    if (seen->newer.count == SEEN_CAPACITY)
        turn(seen, now_ns + seen->lifetime_ns);
    return table_put(&seen->newer, key);
}

bool seen_first(struct seen *seen, int64_t now_ns, uint64_t key)
{
    bool first;
    seen_note(seen, now_ns, key, &first);
    return first;
}

void seen_free(struct seen *seen)
{
    table_free(&seen->newer);
    table_free(&seen->older);
}
