/* YAML to and from trees of values. Aliases and merge keys are expanded as they are read. */
#pragma once

#include "base/value.h"

#include <stdio.h>

#define DOCUMENT_BYTES_MAX (32 << 20) /* of the file, and of its text once aliases are expanded */
#define DOCUMENT_VALUES_MAX 1000000
#define DOCUMENT_DEPTH_MAX 32
#define DOCUMENT_KEYS_MAX 256 /* in one map */

/* The places in the document borrow `path`. Top-level keys that start with "x-" only hold anchors, and are
 * left out. */
bool document_load(const char *path, struct value *document, struct error *error);
/* Places start at `origin`; if its line is 0, as for a command line, they are all `origin`. */
bool document_parse(const char *text, size_t size, struct place origin, struct value *document,
                    struct error *error);
/* Takes away every key whose value is null. */
void document_drop_nulls(struct value *document);

bool document_write(const struct value *document, FILE *file);
/* The value on one line, as --set takes it. Free it. */
char *document_line(const struct value *value);
/* False unless the text is UTF-8. */
bool document_can_hold(const char *text);
