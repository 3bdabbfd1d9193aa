#include "topo/radio/propagation.h"

#include "base/units.h"

#include <stddef.h>

#define FARTHEST_M 1e9
/* Keeps the laws finite for two nodes in one place. */
#define TOUCHING_M2 1e-20

static double friis(const struct propagation *propagation, double distance_m2, double heights_m2)
{
    (void)heights_m2;
    return propagation->scale / distance_m2;
}

/* The two laws cross at 4 pi h1 h2 / lambda, and on each side the weaker one holds. */
static double two_ray(const struct propagation *propagation, double distance_m2, double heights_m2)
{
    double direct = propagation->scale / distance_m2, ratio = heights_m2 / distance_m2;
    return direct < ratio * ratio ? direct : ratio * ratio;
}

static double log_distance(const struct propagation *propagation, double distance_m2, double heights_m2)
{
    (void)heights_m2;
    double reference_m2 = propagation->reference_m * propagation->reference_m;
    return propagation->scale *
           pow(distance_m2 > reference_m2 ? distance_m2 : reference_m2, -propagation->exponent / 2);
}

/* The mean, in decibels, of the recommendation's two bounds for line of sight. */
static double itu_r_1411(const struct propagation *propagation, double distance_m2, double heights_m2)
{
    double wavelength_m = propagation->wavelength_m, breakpoint_m = 4 * heights_m2 / wavelength_m;
    double amplitude = wavelength_m * wavelength_m / (8 * M_PI * heights_m2);
    if (amplitude > 1)
        amplitude = 1 / amplitude;
    double nearness = breakpoint_m * breakpoint_m / distance_m2;
    double slope = nearness > 1 ? sqrt(sqrt(sqrt(nearness))) : nearness; /* 22.5 or 40 dB a decade */
    return amplitude * amplitude / 10 * nearness * slope;
}

static double disk(const struct propagation *propagation, double distance_m2, double heights_m2)
{
    (void)heights_m2;
    return distance_m2 <= propagation->disk_m2 ? 1.0 : 0.0;
}

/* Makes a model's two functions from its law. */
#define BOUNDED(law)                                                                                         \
    static inline double law##_gain(const struct propagation *propagation, double distance_m2,               \
                                    double heights_m2)                                                       \
    {                                                                                                        \
        double gain = law(propagation, distance_m2 + TOUCHING_M2, heights_m2);                               \
        return gain < 1 ? gain : 1;                                                                          \
    }                                                                                                        \
    VECTORISED static void law##_gains(const struct propagation *propagation, struct paths *restrict paths,  \
                                       uint32_t count)                                                       \
    {                                                                                                        \
        for (uint32_t i = 0; i < batch_padded(count); i++)                                                   \
            paths->gain[i] = law##_gain(propagation, paths->distance_m2[i], paths->heights_m2[i]);           \
    }

BOUNDED(friis)
BOUNDED(two_ray)
BOUNDED(log_distance)
BOUNDED(itu_r_1411)
BOUNDED(disk)

#define AT(field) offsetof(struct propagation, field)

static const struct option_spec height_options[] = {
    {"height", OPTION_QUANTITY, AT(height_m),
     .help = "height of both ends at which `range` holds; by default, the swarm's typical height",
     .unit = UNIT_METRES, .min = 0, .max = 1e5},
    {0},
};

static const struct option_spec log_distance_options[] = {
    {"exponent", OPTION_QUANTITY, AT(exponent), "3", "power of the distance by which the signal falls",
     .min = 1, .max = 10},
    {"reference_distance", OPTION_QUANTITY, AT(reference_m), "1m", "distance from which the exponent holds",
     .unit = UNIT_METRES, .min = 0.01, .max = 1e5},
    {"reference_loss", OPTION_QUANTITY, AT(reference_loss_db),
     .help = "path loss at the reference distance; by default, that of free space", .unit = UNIT_DB, .min = 0,
     .max = 200},
    {0},
};

const struct propagation_model propagation_models[] = {
    {{"friis", "free space", NULL}, .gain = friis_gain, .gains = friis_gains},
    {{"two-ray", "free space, then a reflection from flat ground", height_options},
     .gain = two_ray_gain,
     .gains = two_ray_gains},
    {{"log-distance", "a power law from a reference distance", log_distance_options},
     .gain = log_distance_gain,
     .gains = log_distance_gains},
    {{"itu-r-1411-los", "ITU-R P.1411, line of sight", height_options},
     .gain = itu_r_1411_gain,
     .gains = itu_r_1411_gains},
    {{"disk", "full signal within the range, and none beyond", NULL},
     .gain = disk_gain,
     .gains = disk_gains,
     .is_disk = true},
    {.gain = NULL},
};

void propagation_prepare(struct propagation *propagation, double frequency_hz, double range_m)
{
    propagation->wavelength_m = LIGHT_MPS / frequency_hz;
    propagation->scale = pow(propagation->wavelength_m / (4 * M_PI), 2);
    propagation->disk_m2 = range_m * range_m * (1 + 1e-9); /* A node at the range itself is inside. */
    if (propagation->model->gain == log_distance_gain) {
        double at_reference = isnan(propagation->reference_loss_db)
                                  ? propagation->scale / pow(propagation->reference_m, 2)
                                  : from_decibels(-propagation->reference_loss_db);
        propagation->scale = at_reference * pow(propagation->reference_m, propagation->exponent);
    }
}

double propagation_reach_m(const struct propagation *propagation, double gain, double height_m)
{
    double inside_m = 0, outside_m = FARTHEST_M;
    for (int i = 0; i < 80; i++) {
        double middle_m = (inside_m + outside_m) / 2;
        if (propagation_gain(propagation, middle_m * middle_m, height_m, height_m) >= gain)
            inside_m = middle_m;
        else
            outside_m = middle_m;
    }
    return outside_m;
}
