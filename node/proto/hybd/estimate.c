#include "node/proto/hybd/estimate.h"

struct route_estimate hybd_route_estimate(const struct hybd_route *route, double range_m, double cap_s)
{
    struct route_estimate least = {cap_s, INFINITY};
    for (unsigned i = 1; i < route->path.count; i++) {
        struct motion a = route->motions[i - 1], b = route->motions[i];
        double distance_m = vec3_distance(a.position, b.position);
        least.expiration_s = motion_contact_s(a, b, range_m, least.expiration_s);
        least.throughput_bps = fmin(least.throughput_bps, link_throughput_bps(distance_m));
    }
    return least;
}

/* A trip ends where the radio takes over. */
static double trip_s(struct vec3 from, struct vec3 to, double range_m, double speed_mps)
{
    double distance_m = vec3_distance(from, to) - range_m;
    if (distance_m <= 0)
        return 0;
    return speed_mps > 0 ? distance_m / speed_mps : INFINITY;
}

struct ferry_trips hybd_trips(const struct hybd_status *source, const struct hybd_status *ferry,
                              struct vec3 station, double range_m)
{
    struct vec3 source_at = source->hello.motion.position, ferry_at = ferry->hello.motion.position;
    double apart_m = vec3_distance(source_at, ferry_at);
    struct vec3 meeting = ferry_at;
    if (apart_m > range_m)
        meeting = vec3_add(source_at, vec3_scale(vec3_sub(ferry_at, source_at), range_m / apart_m));
    return (struct ferry_trips){
        .packets = source->hello.backlog + ferry->hello.backlog,
        .source_s = trip_s(source_at, station, range_m, source->cruise_mps),
        .ferry_s = trip_s(ferry_at, station, range_m, ferry->cruise_mps),
        .fetch_s = trip_s(ferry_at, source_at, range_m, ferry->cruise_mps),
        .deliver_s = trip_s(meeting, station, range_m, ferry->cruise_mps),
    };
}

static double rate(double packets, double seconds)
{
    return seconds > 0 ? packets / seconds : INFINITY;
}

double hybd_individual_rate(struct ferry_trips trips)
{
    return rate(trips.packets, fmax(trips.source_s, trips.ferry_s));
}

double hybd_rerouted_rate(struct ferry_trips trips)
{
    return rate(trips.packets, trips.fetch_s + trips.deliver_s);
}

double hybd_arrival_s(struct motion motion, struct vec3 point, double range_m)
{
    struct vec3 p = vec3_sub(point, motion.position), v = motion.velocity;
    double beyond = vec3_dot(p, p) - range_m * range_m, pv = vec3_dot(p, v), vv = vec3_dot(v, v);
    if (beyond <= 0)
        return 0;
    double discriminant = pv * pv - vv * beyond;
    return pv > 0 && discriminant >= 0 ? (pv - sqrt(discriminant)) / vv : INFINITY;
}
