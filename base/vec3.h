/* Points and vectors: x east, y north, z up. */
#pragma once

#include <math.h>

struct vec3 {
    double x, y, z;
};

struct motion {
    struct vec3 position; /* m */
    struct vec3 velocity; /* m/s */
};

static inline struct vec3 vec3_add(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline struct vec3 vec3_sub(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline struct vec3 vec3_scale(struct vec3 a, double factor)
{
    return (struct vec3){a.x * factor, a.y * factor, a.z * factor};
}

static inline double vec3_dot(struct vec3 a, struct vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline double vec3_length(struct vec3 a)
{
    return sqrt(vec3_dot(a, a));
}

static inline double vec3_distance(struct vec3 a, struct vec3 b)
{
    return vec3_length(vec3_sub(a, b));
}

/* The same motion, `seconds` later. */
static inline struct motion motion_after(struct motion motion, double seconds)
{
    return (struct motion){vec3_add(motion.position, vec3_scale(motion.velocity, seconds)), motion.velocity};
}

/* Link expiration time: seconds until two straight motions are `range_m` apart. 0 if they are already
 * further apart, and at most `cap_s`. */
static inline double motion_contact_s(struct motion a, struct motion b, double range_m, double cap_s)
{
    struct vec3 p = vec3_sub(b.position, a.position), v = vec3_sub(b.velocity, a.velocity);
    double beyond = vec3_dot(p, p) - range_m * range_m, pv = vec3_dot(p, v), vv = vec3_dot(v, v);
    if (beyond > 0)
        return 0;
    return vv > 0 ? fmin(cap_s, (-pv + sqrt(pv * pv - vv * beyond)) / vv) : cap_s;
}
