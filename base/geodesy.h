/* WGS84 coordinates to and from local east, north and up. */
#pragma once

#include "base/vec3.h"

struct geo_point {
    double lat_deg, lon_deg, alt_m;
};

struct vec3 geo_to_local(struct geo_point origin, struct geo_point point);
struct geo_point geo_from_local(struct geo_point origin, struct vec3 local);
