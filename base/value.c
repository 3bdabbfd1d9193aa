#include "base/value.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

const struct value *value_get(const struct value *map, const char *key)
{
    if (!map || map->kind != VALUE_MAP)
        return NULL;
    for (size_t i = 0; i < map->count; i++)
        if (!strcmp(map->items[i].key, key))
            return &map->items[i];
    return NULL;
}

struct place value_place(const struct value *map, const char *key)
{
    const struct value *item = value_get(map, key);
    if (item)
        return item->place;
    return map ? map->place : (struct place){0};
}

void value_free(struct value *value)
{
    for (size_t i = 0; i < value->count; i++)
        value_free(&value->items[i]);
    free(value->items);
    free(value->text);
    free(value->key);
    *value = (struct value){0};
}

struct value value_of_text(const char *text, struct place place)
{
    return (struct value){.kind = VALUE_TEXT, .place = place, .text = xstrdup(text)};
}

struct value value_copy(const struct value *value)
{
    struct value copy = {.kind = value->kind, .is_null = value->is_null, .place = value->place};
    if (value->kind == VALUE_TEXT)
        copy.text = xstrdup(value->text);
    for (size_t i = 0; i < value->count; i++) {
        const struct value *item = &value->items[i];
        value_add(&copy, item->key, value_copy(item))->key_place = item->key_place;
    }
    return copy;
}

struct value *value_add(struct value *parent, const char *key, struct value item)
{
    struct value *added = APPEND(parent->items, parent->count);
    *added = item;
    added->key = key ? xstrdup(key) : NULL;
    added->key_place = item.place;
    return added;
}

void value_replace(struct value *value, struct value content)
{
    content.key = value->key;
    content.key_place = value->key_place;
    value->key = NULL;
    value_free(value);
    *value = content;
}

struct value *value_put(struct value *map, const char *key, struct value content)
{
    struct value *item = (struct value *)value_get(map, key);
    if (!item)
        return value_add(map, key, content);
    value_replace(item, content);
    return item;
}

void value_remove(struct value *map, const char *key)
{
    struct value *item = (struct value *)value_get(map, key);
    if (!item)
        return;
    value_free(item);
    map->count--;
    memmove(item, item + 1, (size_t)(map->items + map->count - item) * sizeof *item);
}
