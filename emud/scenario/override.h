/* Changes to a scenario's document by dotted path, as --set and sweeps make them. A list item is picked by
 * its `name`, by its position from 0, or by `*` for all. Missing keys are made. */
#pragma once

#include "base/value.h"

/* Stores a copy of the value. Errors, and keys that are made, have the given place. */
bool override_apply(struct value *document, const char *path, struct place place, const struct value *value,
                    struct error *error);
/* Reads "KEY=VALUE" into a value whose key is the path. Its places borrow `label`. */
bool override_parse(const char *assignment, const char *label, struct value *override, struct error *error);
/* What errors call it: "--set KEY=VALUE". Free it. */
char *override_label(const char *assignment);

/* If the value is one word that is short for a map under that key, as `routing: spa` is for
 * `routing: {protocol: spa}`, makes it that map. */
void override_expand_shorthand(struct value *value, const char *key);
