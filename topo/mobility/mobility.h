/* Mobility models: each makes the flights of one group of nodes from its options and a seed. */
#pragma once

#include "base/option.h"
#include "topo/flight.h"

struct mobility_request {
    size_t count;        /* nodes in the group */
    int64_t duration_ns; /* may be FOREVER */
    uint64_t seed;
    const char *group; /* names the random streams, so that other groups do not disturb them */
    struct vec3 area;  /* from (0, 0) to (x, y) */
    struct place place;
    /* The flights of the nodes listed before this group: node k is earlier[k - 1]. They outlive the group's.
     */
    struct flight *const *earlier;
    size_t earlier_count;
};

struct mobility_model {
    const char *name;
    const char *summary;
    const struct option_spec *options;
    size_t config_size;
    /* Fills `count` zeroed flights. The config need not outlive the call. */
    bool (*generate)(const void *config, const struct mobility_request *request, struct flight *flights,
                     struct error *error);
};

/* Ends with NULL. */
extern const struct mobility_model *const mobility_models[];
