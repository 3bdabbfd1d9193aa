/* A flight plan: straight legs between timed waypoints. A drone waits at the first waypoint until its time,
 * and stays at the last. A zeroed flight is empty. */
#pragma once

#include "base/nanos.h"
#include "base/vec3.h"

#include <stddef.h>

struct waypoint {
    int64_t time_ns;
    struct vec3 position;
};

struct flight {
    struct waypoint *points;
    size_t count;
};

/* Times must not decrease. */
void flight_add(struct flight *flight, int64_t time_ns, struct vec3 position);
/* The motion at any time. If `until_ns` is given, it gets the time up to which that velocity holds. */
struct motion flight_at(struct flight *flight, int64_t time_ns, int64_t *until_ns);
void flight_free(struct flight *flight);
