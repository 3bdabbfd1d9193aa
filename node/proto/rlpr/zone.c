#include "node/proto/rlpr/zone.h"

/* Keeps a node that is exactly on the zone's edge inside, though positions travel as floats. */
#define COSINE_MARGIN 1e-6

bool rlpr_in_zone(struct vec3 previous, struct vec3 candidate, struct vec3 destination, double zone_deg)
{
    struct vec3 ahead = vec3_sub(destination, previous), aside = vec3_sub(candidate, previous);
    double least_cosine = cos(zone_deg / 2 * M_PI / 180) - COSINE_MARGIN;
    return vec3_dot(ahead, aside) >= least_cosine * vec3_length(ahead) * vec3_length(aside);
}

double rlpr_geographic_distance(struct vec3 previous, struct vec3 candidate, struct vec3 destination,
                                double range_m)
{
    return fabs(1 - (vec3_distance(previous, destination) - vec3_distance(candidate, destination)) / range_m);
}

double rlpr_relative_speed(double previous_mps, double candidate_mps, double max_speed_mps)
{
    return fmin(1, fabs(previous_mps - candidate_mps) / max_speed_mps);
}

double rlpr_composite_metric(struct rlpr_weights weights, double geographic_distance, double relative_speed)
{
    return weights.alpha * geographic_distance + weights.beta * relative_speed;
}
