#include "node/proto/spa/entropy.h"

#include <math.h>

void spa_normalise(struct spa_candidate *candidates, size_t count, size_t metric, double coefficient)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double value = candidates[i].metrics[metric];
        least = value < least ? value : least;
        most = value > most ? value : most;
    }
    for (size_t i = 0; i < count; i++) {
        double *value = &candidates[i].metrics[metric];
        *value = most > least ? (most - *value) / (most - least) * coefficient + (1 - coefficient) : 1;
    }
}

double spa_entropy(const struct spa_candidate *candidates, size_t count, size_t metric)
{
    double sum = 0, entropy = 0;
    bool all_equal = true;
    for (size_t i = 0; i < count; i++) {
        sum += candidates[i].metrics[metric];
        all_equal &= candidates[i].metrics[metric] == candidates[0].metrics[metric];
    }
    if (all_equal)
        return 1;
    for (size_t i = 0; i < count; i++) {
        double share = candidates[i].metrics[metric] / sum;
        if (share > 0)
            entropy -= share * log(share);
    }
    return fmin(1, entropy / log((double)count));
}

void spa_weigh(struct spa_candidate *candidates, size_t count, size_t metric_count)
{
    double spreads[SPA_METRIC_COUNT], all_spreads = 0, all_availability = 0;
    for (size_t metric = 0; metric < metric_count; metric++) {
        spreads[metric] = 1 - spa_entropy(candidates, count, metric);
        all_spreads += spreads[metric];
    }
    for (size_t i = 0; i < count; i++) {
        double weighted = 0;
        for (size_t metric = 0; metric < metric_count; metric++)
            weighted += spreads[metric] * candidates[i].metrics[metric];
        candidates[i].availability = all_spreads > 0 ? weighted / all_spreads : 1;
        all_availability += candidates[i].availability;
    }
    for (size_t i = 0; i < count; i++)
        candidates[i].probability = 1 - candidates[i].availability / all_availability;
}

size_t spa_draw(const struct spa_candidate *candidates, size_t count, struct random *random)
{
    size_t index = random_below(random, count);
    while (random_unit(random) >= candidates[index].probability)
        index = index + 1 < count ? index + 1 : 0;
    return index;
}
