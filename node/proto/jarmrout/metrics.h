/* JarmRout's three measures of a path, and the choice of a pair. Equation numbers are the paper's. */
#pragma once

#include "node/core/source_route.h"

#define JARMROUT_SAMPLES_MAX 16

enum jarmrout_priority {
    JARMROUT_SCALED,
    JARMROUT_PRINTED,
};

struct jarmrout_options {
    struct source_options source;
    int64_t wait_ns, pair_wait_ns, signal_time_ns, busy_period_ns;
    int duplicates, signal_samples;
    double alpha, beta, gamma, phi;
    double quality_weight, load_weight, separation_weight;
    enum jarmrout_priority pair_priority;
};

/* A request with what it has gathered on its way. Lower quality and load values are better. */
struct jarmrout_request {
    struct route_request route;
    double worst_quality, worst_load;
    struct vec3 positions[PATH_NODES_MAX]; /* of the path's nodes */
};

struct jarmrout_pair {
    unsigned first, second;
};

/* Eq. 5: the variance of the samples. */
double jarmrout_link_quality(const float *signals_dbm, unsigned count);
/* Eq. 8. */
double jarmrout_traffic_load(const struct jarmrout_options *options, double busy_ms, double queued);
/* Eq. 12. */
double jarmrout_separation_m(const struct jarmrout_request *p, const struct jarmrout_request *q);
/* Eq. 13: the best pair of two or more candidates; the earliest among equals. */
struct jarmrout_pair jarmrout_best_pair(const struct jarmrout_options *options, double range_m,
                                        const struct jarmrout_request *candidates, unsigned count);
