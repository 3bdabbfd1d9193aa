/* The drones and jammers of a run: where they are, whether they are on, and what is left in their
 * batteries. Drones are indexed from 0, so node k is drone k - 1. The world borrows its spec and timers. */
#pragma once

#include "base/timers.h"
#include "topo/pilot.h"

struct drone_spec {
    struct flight *flight;
    double cruise_mps;
    double battery_j;    /* INFINITY without a battery */
    double tx_power_dbm; /* on the data radio; NAN for the radio's own */
};

struct jammer_spec {
    struct flight *flight;
    double power_dbm, radius_m; /* one of them is NAN */
    int64_t start_ns, stop_ns;
    double duty; /* on for this share of each period */
    int64_t period_ns;
    unsigned radios; /* bit i: it jams radio i */
};

struct world_spec {
    uint64_t seed;
    int64_t tick_ns;
    struct drone_spec *drones;
    size_t drone_count;
    struct jammer_spec *jammers;
    size_t jammer_count;
};

struct world_hooks {
    void *context;
    /* The drone is already down, for good. Called from a timer of its own, never from inside another call. */
    void (*battery_empty)(void *context, uint32_t drone);
};

struct world;

struct world *world_new(const struct world_spec *spec, struct timers *timers, struct world_hooks hooks);
void world_free(struct world *world);

/* These answer for the timers' present time. */
struct motion world_motion(struct world *world, uint32_t drone);
bool world_is_up(const struct world *world, uint32_t drone);
double world_battery_j(struct world *world, uint32_t drone);
double world_energy_used_j(struct world *world, uint32_t drone);
bool world_jammer_is_on(const struct world *world, size_t jammer);

/* For flight commands. Links follow from the next tick. */
struct pilot *world_pilot(struct world *world, uint32_t drone);
/* A drone that is down keeps flying, but neither sends nor hears; its queued frames are lost. False if its
 * battery is empty and it cannot come up. */
bool world_set_up(struct world *world, uint32_t drone, bool up);
