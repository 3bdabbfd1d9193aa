/* Settings described by tables. One row parses a setting, checks it, gives its default, and lists it in
 * help, the manual and the JSON Schema. A table ends with a zeroed row. */
#pragma once

#include "base/units.h"
#include "base/value.h"

#include <stdint.h>

struct range {
    double low, high;
};

/* Each kind with the type of its field. */
enum option_kind {
    OPTION_BOOL,     /* bool */
    OPTION_INT,      /* int */
    OPTION_CHOICE,   /* int or enum: the index in `choices` */
    OPTION_QUANTITY, /* double, in `unit` */
    OPTION_TIME,     /* int64_t nanoseconds; the limits are in seconds */
    OPTION_RANGE,    /* struct range, in `unit`: a pair, or one value for both ends */
    OPTION_POINT,    /* struct vec3, in metres: [x, y], [x, y, z] or "x,y,z" */
    OPTION_NODE,     /* int: a node's number from 1, given by its name in a scenario */
    OPTION_TEXT,     /* const char *, borrowed from the value or the table */
    OPTION_VALUE,    /* const struct value *, borrowed: the owner of the table reads it */
};

struct option_spec {
    const char *name;
    enum option_kind kind;
    size_t offset;
    /* The default, as a user would write it. Without one, a setting left out is NAN (quantity, range and
     * point) or else zero. */
    const char *fallback;
    const char *help;
    enum unit unit;
    double min, max;            /* inclusive; no limits if both are 0 */
    const char *const *choices; /* ends with NULL */
    bool required;
};

/* Fills `config` with the defaults. */
void options_default(const struct option_spec *specs, void *config);
/* Sets one option from text, as from a command line. The error has no place. */
bool options_set(const struct option_spec *specs, void *config, const char *name, const char *text,
                 struct error *error);
/* The option's value as text that options_set() reads back exactly, or NULL if it has none. Free it. */
char *option_format(const struct option_spec *spec, const void *config);
