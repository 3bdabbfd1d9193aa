#include "emud/sweep/statistics.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

#define BISECTIONS 56

/* P(|T| < t) for angle = atan(t / sqrt(degrees)): Abramowitz and Stegun, 26.7.3 and 26.7.4. */
static double central_probability(double angle, size_t degrees)
{
    double cosine = cos(angle), term = degrees % 2 ? cosine : 1, sum = 0;
    for (size_t power = degrees % 2; power + 2 <= degrees; power += 2) {
        sum += term;
        term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
    }
    return degrees % 2 ? (angle + sin(angle) * sum) * M_2_PI : sin(angle) * sum;
}

double student_t95(size_t degrees)
{
    double low = 0, high = M_PI_2;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        if (central_probability(middle, degrees) < 0.95)
            low = middle;
        else
            high = middle;
    }
    return sqrt((double)degrees) * tan(low);
}

/* Welford's method, which gives equal samples exactly their own mean and no spread. */
struct estimate estimate_mean(const double *samples, size_t count)
{
    size_t used = 0;
    double mean = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        if (isnan(samples[i]))
            continue;
        double step = samples[i] - mean;
        mean += step / (double)++used;
        squares += step * (samples[i] - mean);
    }
    struct estimate estimate = {used, used ? mean : NAN, NAN};
    if (used > 1)
        estimate.ci95 = student_t95(used - 1) * sqrt(squares / (double)(used - 1) / (double)used);
    return estimate;
}

/* Of a * sample + b * baseline, which is missing if either is. */
static struct estimate estimate_blend(const double *samples, double a, const double *baseline, double b,
                                      size_t count)
{
    double *blend = xcalloc(count + 1, sizeof *blend);
    for (size_t i = 0; i < count; i++)
        blend[i] = a * samples[i] + b * baseline[i];
    struct estimate estimate = estimate_mean(blend, count);
    free(blend);
    return estimate;
}

struct paired_estimate estimate_paired(const double *samples, const double *baseline, size_t count)
{
    struct paired_estimate paired = {
        .mean = estimate_blend(samples, 1, baseline, 0, count).mean,
        .baseline_mean = estimate_blend(samples, 0, baseline, 1, count).mean,
        .difference = estimate_blend(samples, 1, baseline, -1, count),
    };
    paired.relative = (struct estimate){paired.difference.count, NAN, NAN};
    if (paired.baseline_mean != 0) {
        /* The ratio estimator's variance, which allows for the baseline's own spread. */
        double ratio = paired.mean / paired.baseline_mean, size = fabs(paired.baseline_mean);
        paired.relative.mean = paired.difference.mean / size;
        paired.relative.ci95 = estimate_blend(samples, 1, baseline, -ratio, count).ci95 / size;
    }
    return paired;
}
