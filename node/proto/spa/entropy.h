/* SPA's arithmetic: from the metrics of the candidates to their forwarding probabilities (Eq. 1 to 6). */
#pragma once

#include "base/random.h"

#include <stdbool.h>
#include <stddef.h>

#define SPA_METRIC_COUNT 5

struct spa_candidate {
    double metrics[SPA_METRIC_COUNT]; /* larger is better, until spa_normalise() */
    double availability, probability;
};

/* Eq. 1, in place: the best value becomes 1 - coefficient, and the worst 1. */
void spa_normalise(struct spa_candidate *candidates, size_t count, size_t metric, double coefficient);
/* Eq. 2 and 3, of a normalised column. Exactly 1 if its values are all equal. */
double spa_entropy(const struct spa_candidate *candidates, size_t count, size_t metric);
/* Eq. 4 to 6, for two or more normalised candidates. Where no metric tells them apart, they are equally
 * likely. */
void spa_weigh(struct spa_candidate *candidates, size_t count, size_t metric_count);
/* Goes round from a random candidate until one's probability beats a draw. Returns its index. */
size_t spa_draw(const struct spa_candidate *candidates, size_t count, struct random *random);
