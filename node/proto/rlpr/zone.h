/* RLPR's geometry: who may pass a request on, and who goes first. */
#pragma once

#include "base/vec3.h"

#include <stdbool.h>

struct rlpr_weights {
    double alpha, beta;
};

/* Whether, seen from `previous`, `candidate` is at most half the zone's angle away from `destination`. This
 * stands for Eq. 1, whose printed denominator is zero. */
bool rlpr_in_zone(struct vec3 previous, struct vec3 candidate, struct vec3 destination, double zone_deg);
/* Eq. 2: 0 for a whole range of progress, 1 for none. */
double rlpr_geographic_distance(struct vec3 previous, struct vec3 candidate, struct vec3 destination,
                                double range_m);
/* Eq. 3, at most 1. */
double rlpr_relative_speed(double previous_mps, double candidate_mps, double max_speed_mps);
/* Eq. 4. */
double rlpr_composite_metric(struct rlpr_weights weights, double geographic_distance, double relative_speed);
