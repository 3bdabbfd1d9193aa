/* A drone's real flight: its plan, and the detours that commands add. Commands come in order of time, and
 * a command never changes the flight before its own time. */
#pragma once

#include "topo/flight.h"

struct pilot {
    struct flight *plan; /* borrowed */
    double cruise_mps;
    struct detour *detours; /* the recent ones, oldest first */
    size_t detour_count;
};

/* As flight_at(), for times from one tick before the latest command on. */
struct motion pilot_at(struct pilot *pilot, int64_t time_ns, int64_t *until_ns);
/* Flies to the target at cruise speed, then back to the plan, which it meets as early as it can at that
 * speed. Replaces a detour under way. */
void pilot_fly_to(struct pilot *pilot, int64_t now_ns, struct vec3 target);
/* Ends a detour early and flies back to the plan. */
void pilot_resume(struct pilot *pilot, int64_t now_ns);
/* Flies to the target at cruise speed and stays there. */
void pilot_go_to(struct pilot *pilot, int64_t now_ns, struct vec3 target);
/* Puts the drone there at once, to stay. */
void pilot_place(struct pilot *pilot, int64_t now_ns, struct vec3 position);
/* The distance flown off the plan so far. */
double pilot_extra_distance_m(struct pilot *pilot, int64_t now_ns);
void pilot_free(struct pilot *pilot);
