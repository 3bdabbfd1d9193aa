#include "topo/radio/fading.h"

#include <stddef.h>

/* With the options' limits, a stronger factor is less likely than 1e-8. */
#define STRONGEST_FACTOR 40

/* The regularised lower incomplete gamma function, by its series. */
static double gamma_below(double shape, double x)
{
    double term = exp(shape * log(x) - x - lgamma(shape + 1)), sum = term;
    for (int n = 1; term > sum * 1e-12; n++) {
        term *= x / (shape + n);
        sum += term;
    }
    return sum == 0 && x > shape ? 1 : fmin(sum, 1);
}

static double rayleigh(const struct fading *fading, double factor)
{
    (void)fading;
    return -expm1(-factor);
}

static double nakagami(const struct fading *fading, double factor)
{
    double x = fading->m * factor;
    return factor > STRONGEST_FACTOR || x > 600 ? 1 : gamma_below(fading->m, x);
}

/* The chance that a Poisson count with mean (K + 1) factor exceeds one with mean K. */
static double rician(const struct fading *fading, double factor)
{
    double k = from_decibels(fading->k_db), x = (k + 1) * factor;
    if (factor > STRONGEST_FACTOR || x > 600)
        return 1;
    double of_k = exp(-k), of_x = exp(-x), k_below = 0, sum = 0;
    for (int n = 1; n < x + 10 * sqrt(x) + 20; n++) {
        k_below += of_k;
        of_k *= k / n;
        of_x *= x / n;
        sum += of_x * k_below;
    }
    return fmin(sum, 1);
}

static const struct option_spec rician_options[] = {
    {"k", OPTION_QUANTITY, offsetof(struct fading, k_db), "10dB",
     "power of the direct path over that of the scattered ones", .unit = UNIT_DB, .min = -30, .max = 25},
    {0},
};

static const struct option_spec nakagami_options[] = {
    {"m", OPTION_QUANTITY, offsetof(struct fading, m), "3", "shape: 1 is Rayleigh, and more is steadier",
     .min = 0.5, .max = 100},
    {0},
};

const struct fading_model fading_models[] = {
    {{"none", "a steady signal", NULL}, NULL},
    {{"rayleigh", "scattered paths only", NULL}, rayleigh},
    {{"rician", "a direct path and scattered ones", rician_options}, rician},
    {{"nakagami", "gamma-distributed power", nakagami_options}, nakagami},
    {.below = NULL},
};
