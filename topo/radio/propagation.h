/* Path loss, as the share of the sent power that arrives. */
#pragma once

#include "topo/radio/model.h"

/* The models that use heights fail at 0, so an antenna is never lower than this. */
#define LOWEST_ANTENNA_M 0.1

struct propagation {
    const struct propagation_model *model;
    double exponent, reference_m, reference_loss_db; /* log-distance */
    double height_m;                                 /* as given; NAN if not */
    /* From propagation_prepare(). */
    double wavelength_m;
    double scale; /* the gain at 1 m */
    double disk_m2;
};

struct propagation_model {
    struct radio_model about;
    /* Takes the squared distance and the product of the heights. It must not rise with the first, nor fall
     * with the second. */
    double (*gain)(const struct propagation *propagation, double distance_m2, double heights_m2);
    bool is_disk;
};

extern const struct propagation_model propagation_models[];

/* `range_m` is for the disk. */
void propagation_prepare(struct propagation *propagation, double frequency_hz, double range_m);
/* The distance beyond which the gain is below `gain`, for two drones at that height. */
double propagation_reach_m(const struct propagation *propagation, double gain, double height_m);

/* At most 1. */
static inline double propagation_gain(const struct propagation *propagation, double distance_m2,
                                      double height_a_m, double height_b_m)
{
    double heights_m2 = (height_a_m > LOWEST_ANTENNA_M ? height_a_m : LOWEST_ANTENNA_M) *
                        (height_b_m > LOWEST_ANTENNA_M ? height_b_m : LOWEST_ANTENNA_M);
    double gain = propagation->model->gain(propagation, distance_m2 > 1e-6 ? distance_m2 : 1e-6, heights_m2);
    return gain < 1 ? gain : 1;
}
