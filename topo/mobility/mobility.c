#include "topo/mobility/mobility.h"

extern const struct mobility_model waypoints_model, random_waypoint_model;

const struct mobility_model *const mobility_models[] = {
    &waypoints_model, &random_waypoint_model, NULL,
};
