/* HYBD's arithmetic: what a route can carry, and whether a ferry is worth rerouting. */
#pragma once

#include "node/proto/hybd/wire.h"

/* The least over a route's links of each. */
struct route_estimate {
    double expiration_s, throughput_bps;
};

struct route_estimate hybd_route_estimate(const struct hybd_route *route, double range_m, double cap_s);

/* What the route can carry before it breaks. */
static inline double hybd_output_bits(struct route_estimate estimate)
{
    return estimate.expiration_s * estimate.throughput_bps;
}

/* The two ways to bring in the loads of a source and a ferry. */
struct ferry_trips {
    double packets;            /* both loads */
    double source_s, ferry_s;  /* each flies to the ground station */
    double fetch_s, deliver_s; /* the ferry flies to the source, then to the ground station */
};

struct ferry_trips hybd_trips(const struct hybd_status *source, const struct hybd_status *ferry,
                              struct vec3 station, double range_m);
/* Data ferry rates, in packets a second. */
double hybd_individual_rate(struct ferry_trips trips);
double hybd_rerouted_rate(struct ferry_trips trips);

/* Seconds until a straight flight comes within range of a point: 0 if it is, INFINITY if it never will. */
double hybd_arrival_s(struct motion motion, struct vec3 point, double range_m);
