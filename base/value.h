/* A tree of settings, as read from YAML or a command line, with the place that each came from. A value
 * owns its text, keys and items. */
#pragma once

#include "base/error.h"

#include <stddef.h>

enum value_kind {
    VALUE_TEXT,
    VALUE_LIST,
    VALUE_MAP,
};

struct value {
    enum value_kind kind;
    struct place place;
    char *text;          /* VALUE_TEXT */
    struct value *items; /* VALUE_LIST and VALUE_MAP */
    size_t count;
    char *key; /* of an item in a map */
    struct place key_place;
};

/* NULL if `map` is NULL, is no map, or lacks the key. */
const struct value *value_get(const struct value *map, const char *key);
/* Frees what the value owns. */
void value_free(struct value *value);
