#include "node/proto/jarmrout/metrics.h"

double jarmrout_link_quality(const float *signals_dbm, unsigned count)
{
    double mean = 0, squares = 0;
    if (count == 0)
        return 0;
    for (unsigned i = 0; i < count; i++)
        mean += signals_dbm[i];
    mean /= count;
    for (unsigned i = 0; i < count; i++)
        squares += (signals_dbm[i] - mean) * (signals_dbm[i] - mean);
    return squares / count;
}

double jarmrout_traffic_load(const struct jarmrout_options *options, double busy_ms, double queued)
{
    return options->gamma * busy_ms + (1 - options->gamma) * queued + (busy_ms + queued) * options->phi;
}

/* The points that stand for a path: its relays, or the midpoint of a direct link. */
struct inner_points {
    unsigned count;
    struct vec3 points[PATH_NODES_MAX];
};

static void find_inner_points(const struct jarmrout_request *request, struct inner_points *inner)
{
    inner->count = 0;
    for (int place = 1; place + 1 < request->route.path.count; place++)
        inner->points[inner->count++] = request->positions[place];
    if (inner->count == 0)
        inner->points[inner->count++] =
            vec3_scale(vec3_add(request->positions[0], request->positions[1]), 0.5);
}

/* Eq. 9 and 11. */
static double mean_distance_m(const struct inner_points *from, const struct inner_points *to)
{
    double sum_m = 0;
    for (unsigned i = 0; i < from->count; i++) {
        double nearest_m = INFINITY;
        for (unsigned j = 0; j < to->count; j++)
            nearest_m = fmin(nearest_m, vec3_distance(from->points[i], to->points[j]));
        sum_m += nearest_m;
    }
    return sum_m / from->count;
}

double jarmrout_separation_m(const struct jarmrout_request *p, const struct jarmrout_request *q)
{
    struct inner_points a, b;
    find_inner_points(p, &a);
    find_inner_points(q, &b);
    return (mean_distance_m(&a, &b) + mean_distance_m(&b, &a)) / 2;
}

struct spans {
    struct range quality, load;
};

static struct range widened(struct range span, double value)
{
    return (struct range){fmin(span.low, value), fmax(span.high, value)};
}

static double scaled(double value, struct range span)
{
    return span.high > span.low ? (value - span.low) / (span.high - span.low) : 0;
}

static double pair_priority(const struct jarmrout_options *options, double range_m, const struct spans *spans,
                            const struct jarmrout_request *p, const struct jarmrout_request *q)
{
    double separation_m = jarmrout_separation_m(p, q), quality, load, nearness;
    if (options->pair_priority == JARMROUT_PRINTED) {
        quality = p->worst_quality + q->worst_quality;
        load = p->worst_load + q->worst_load;
        nearness = separation_m > 0 ? exp(-1 / separation_m) : 0;
    } else {
        quality = scaled(p->worst_quality, spans->quality) + scaled(q->worst_quality, spans->quality);
        load = scaled(p->worst_load, spans->load) + scaled(q->worst_load, spans->load);
        nearness = exp(-separation_m / range_m);
    }
    return options->quality_weight * quality + options->load_weight * load +
           options->separation_weight * nearness;
}

struct jarmrout_pair jarmrout_best_pair(const struct jarmrout_options *options, double range_m,
                                        const struct jarmrout_request *candidates, unsigned count)
{
    struct spans spans = {{INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
    for (unsigned i = 0; i < count; i++) {
        spans.quality = widened(spans.quality, candidates[i].worst_quality);
        spans.load = widened(spans.load, candidates[i].worst_load);
    }
    struct jarmrout_pair best = {0, 1};
    double lowest = INFINITY;
    for (unsigned i = 0; i < count; i++) {
        for (unsigned j = i + 1; j < count; j++) {
            double priority = pair_priority(options, range_m, &spans, &candidates[i], &candidates[j]);
            if (priority < lowest) {
                lowest = priority;
                best = (struct jarmrout_pair){i, j};
            }
        }
    }
    return best;
}
