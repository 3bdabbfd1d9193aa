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
    OPTION_TIME,     /* int64_t nanoseconds; the limits are in seconds; "forever" if max is INFINITY */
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
/* NULL if the table has no such row. */
const struct option_spec *option_find(const struct option_spec *specs, const char *name);

/* Sets one option from a value. The error has the value's place and the option's name. For a value that is
 * in no table, pass a row made on the spot, with offset 0, and the variable's address. */
bool option_read(const struct option_spec *spec, void *config, const struct value *value,
                 struct error *error);
/* Fills `config` with the defaults, and then from `map`, which may be NULL. An unknown key is an error that
 * says: unknown key "rnage" in <what>; did you mean "range"? So is a missing one that is required. */
bool options_read(const struct option_spec *specs, void *config, const struct value *map, const char *what,
                  struct error *error);

struct option_group {
    const struct option_spec *specs; /* may be NULL */
    void *config;                    /* NULL: the keys are known, but someone else reads them */
};

/* As options_read(), for a map whose keys come from several tables, such as {model: ..., exponent: ...}.
 * A key in more than one table goes to each. */
bool options_read_groups(const struct option_group *groups, size_t group_count, const struct value *map,
                         const char *what, struct error *error);
