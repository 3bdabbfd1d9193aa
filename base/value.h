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
    bool is_null; /* the text is YAML's null, which takes a key away */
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

/* Building. Adding an item may move the others. */

struct value value_of_text(const char *text, struct place place);
struct value value_copy(const struct value *value);
/* Adds the item, which the list or map then owns, and gives its address. `key` is NULL for a list. */
struct value *value_add(struct value *parent, const char *key, struct value item);
/* Frees what `value` holds and moves `content` there; the key stays. */
void value_replace(struct value *value, struct value content);
/* Gives a map's key this content, adding the key if need be. */
struct value *value_put(struct value *map, const char *key, struct value content);
void value_remove(struct value *map, const char *key);

/* For settings that take one thing or a list of them: a value that is no list counts as a list of itself,
 * and NULL as an empty one. */
static inline size_t value_list_count(const struct value *value)
{
    return !value ? 0 : value->kind == VALUE_LIST ? value->count : 1;
}

static inline const struct value *value_list_at(const struct value *value, size_t index)
{
    return value->kind == VALUE_LIST ? &value->items[index] : value;
}

/* Where the map has the key, or else where the map is. */
struct place value_place(const struct value *map, const char *key);
