/* How a node's body lies: the attitude that its flight implies, and the axes that an attitude gives. */
#pragma once

#include "base/geodesy.h"
#include "topo/attitude.h"
#include "topo/pilot.h"

/* How a body follows its flight. */
enum airframe_kind {
    AIRFRAME_LEVEL, /* it stays level, and faces north */
    AIRFRAME_ROTOR, /* it tilts into its acceleration */
    AIRFRAME_WING,  /* it banks in turns, and its nose follows its climb */
};

/* Unit vectors. */
struct axes {
    struct vec3 forward, right, up;
};

/* The log's attitude where there is one. Otherwise the nose points along the course, or north while the node
 * hovers, and the tilt follows from the mean acceleration over the second around that time. */
struct attitude tilt_at(struct pilot *pilot, enum airframe_kind airframe, int64_t time_ns);

struct axes axes_of(struct attitude attitude);

/* A vector's parts along the axes: x to the right, y forward and z up, as east, north and up are for a level
 * body that faces north. */
static inline struct vec3 axes_resolve(const struct axes *axes, struct vec3 vector)
{
    return (struct vec3){vec3_dot(vector, axes->right), vec3_dot(vector, axes->forward),
                         vec3_dot(vector, axes->up)};
}

/* The reverse of axes_resolve(). */
static inline struct vec3 axes_compose(const struct axes *axes, struct vec3 parts)
{
    return vec3_add(vec3_add(vec3_scale(axes->right, parts.x), vec3_scale(axes->forward, parts.y)),
                    vec3_scale(axes->up, parts.z));
}

/* Clockwise from north, and above the horizon. */
static inline double azimuth_deg(struct vec3 vector)
{
    return atan2(vector.x, vector.y) / DEGREE;
}

static inline double elevation_deg(struct vec3 vector)
{
    return atan2(vector.z, sqrt(vector.x * vector.x + vector.y * vector.y)) / DEGREE;
}
