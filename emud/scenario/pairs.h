/* Which nodes the flows of one entry join. */
#pragma once

#include "emud/scenario/loader.h"

struct pair {
    uint32_t from, to;
};

struct pairs {
    struct pair *items; /* free() them, also after an error */
    size_t count;
};

/* Reads the entry's `from` and `to`. If `wanted` is not negative, that many pairs are drawn. More than `room`
 * pairs is an error. */
bool pairs_load(const struct scenario *scenario, const struct value *entry, int wanted, struct random *random,
                size_t room, struct pairs *pairs, struct error *error);
