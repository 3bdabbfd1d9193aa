/* What the mobility models share. */
#pragma once

#include "base/random.h"
#include "topo/mobility/mobility.h"

#define MOST_SPEED_MPS 1e4
#define MOST_LENGTH_M 1e7
#define MOST_TIME_S 1e8

/* Rows of option tables. */
#define MODEL_OPTION(type, field, key, kind_, unit_, fallback_, min_, max_, help_)                           \
    {                                                                                                        \
        .name = (key), .kind = (kind_), .offset = offsetof(type, field), .fallback = (fallback_),            \
        .help = (help_), .unit = (unit_), .min = (min_), .max = (max_)                                       \
    }
#define SPEED_OPTION(type, field, key, kind, fallback, help)                                                 \
    MODEL_OPTION(type, field, key, kind, UNIT_METRES_PER_SECOND, fallback, 0, MOST_SPEED_MPS, help)
#define LENGTH_OPTION(type, field, key, kind, fallback, help)                                                \
    MODEL_OPTION(type, field, key, kind, UNIT_METRES, fallback, 0, MOST_LENGTH_M, help)
#define TIME_OPTION(type, field, key, kind, fallback, help)                                                  \
    MODEL_OPTION(type, field, key, kind, UNIT_SECONDS, fallback, 0, MOST_TIME_S, help)
#define POINT_OPTION(type, field, key, fallback, help)                                                       \
    MODEL_OPTION(type, field, key, OPTION_POINT, UNIT_METRES, fallback, 0, 0, help)
#define PLAIN_OPTION(type, field, key, kind, fallback, help)                                                 \
    MODEL_OPTION(type, field, key, kind, UNIT_NONE, fallback, 0, 0, help)

/* The space that a group keeps to, as the user gives it. A config has it as its field `region`. */
struct region {
    struct vec3 corner, area;
    struct range altitude_m;
};

#define REGION_OPTIONS(type)                                                                                 \
    LENGTH_OPTION(type, region.altitude_m, "altitude", OPTION_RANGE, "[30m, 120m]", "the height band"),      \
        POINT_OPTION(type, region.corner, "corner", "[0m, 0m]", "the south-west corner of the group's area"), \
        POINT_OPTION(type, region.area, "area", NULL, "the size of the group's area, if not the scenario's")

struct box {
    struct vec3 low, high;
};

bool region_box(const struct region *region, const struct mobility_request *request, struct box *box,
                struct error *error);
struct vec3 box_random_point(struct box box, struct random *random);
/* The nearest point inside. */
struct vec3 box_clamp(struct box box, struct vec3 point);

static inline double random_in(struct random *random, struct range range)
{
    return random_between(random, range.low, range.high);
}

/* The random stream of one member of the group. */
struct random member_stream(const struct mobility_request *request, size_t member);
/* Reads `count` coordinates in metres, two or three, from the items of a list. */
bool coordinates_read(const struct value *items, size_t count, struct vec3 *point, struct error *error);
