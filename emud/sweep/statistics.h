/* Means with 95% confidence intervals. NaN stands for a missing sample, and for what cannot be estimated. */
#pragma once

#include <stddef.h>

struct estimate {
    size_t count; /* of samples that were not missing */
    double mean;
    double ci95; /* half the interval's width; needs two samples */
};

/* Over the pairs in which neither sample is missing. */
struct paired_estimate {
    double mean, baseline_mean;
    struct estimate difference;
    struct estimate relative; /* the difference as a share of the baseline's mean */
};

/* The t at which Student's distribution holds 95% between -t and t. */
double student_t95(size_t degrees);
struct estimate estimate_mean(const double *samples, size_t count);
struct paired_estimate estimate_paired(const double *samples, const double *baseline, size_t count);
