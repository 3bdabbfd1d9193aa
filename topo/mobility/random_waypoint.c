/* Random waypoint in three dimensions: fly to a random point at a random speed, pause, and again. */
#include "topo/mobility/model.h"

struct config {
    struct range speed_mps, pause_s;
    struct region region;
};

static const struct option_spec options[] = {
    SPEED_OPTION(struct config, speed_mps, "speed", OPTION_RANGE, "[5m/s, 15m/s]", "drawn for each leg"),
    TIME_OPTION(struct config, pause_s, "pause", OPTION_RANGE, "0s", "drawn at each waypoint"),
    REGION_OPTIONS(struct config),
    {0},
};

struct drone {
    struct random random;
    struct box box;
    struct range speed_mps, pause_s;
    struct waypoint next;
    bool flying; /* to `next` */
};

static bool next_waypoint(void *state, struct waypoint *point)
{
    struct drone *drone = state;
    *point = drone->next;
    int64_t pause_ns = drone->flying ? from_seconds(random_in(&drone->random, drone->pause_s)) : 0;
    drone->flying = pause_ns == 0;
    if (drone->flying) {
        struct vec3 target = box_random_point(drone->box, &drone->random);
        double speed_mps = random_in(&drone->random, drone->speed_mps);
        drone->next = (struct waypoint){waypoint_arrival_ns(*point, target, speed_mps), target};
    } else {
        drone->next.time_ns += pause_ns;
    }
    return true;
}

static bool generate(const void *settings, const struct mobility_request *request, struct flight *flights,
                     struct error *error)
{
    const struct config *config = settings;
    struct drone drone = {.speed_mps = config->speed_mps, .pause_s = config->pause_s};
    if (!region_box(&config->region, request, &drone.box, error))
        return false;
    if (vec3_distance(drone.box.low, drone.box.high) < 1)
        return FAIL_AT(error, request->place, "random-waypoint needs an area or height band of at least 1 m");
    for (size_t i = 0; i < request->count; i++) {
        drone.random = member_stream(request, i);
        drone.next.position = box_random_point(drone.box, &drone.random);
        if (config->speed_mps.high > 0)
            flight_generate(&flights[i], next_waypoint, &drone, sizeof drone);
        else
            flight_add(&flights[i], 0, drone.next.position);
    }
    return true;
}

const struct mobility_model random_waypoint_model = {
    .name = "random-waypoint",
    .summary = "straight legs between random points, with pauses",
    .options = options,
    .config_size = sizeof(struct config),
    .generate = generate,
};
