/* Reception on a shared channel: which nodes notice a transmission, and which of them decode it.
 *
 * Interference is not tracked at each node. When a transmission ends, its listeners are judged against
 * the others that overlapped it. None is left out, however far away it is. */
#pragma once

#include "base/random.h"
#include "topo/radio/channel.h"

/* What one transmission means to the others. */
struct emission {
    uint64_t serial;
    int64_t start_ns, end_ns;
    uint32_t from, to;
    const struct coupling *coupling; /* NULL unless it is another radio's */
};

/* A node at which the mean signal meets the sensitivity. */
struct burst_listener {
    uint32_t node;
    uint8_t outcome; /* enum drop_reason */
    bool senses;     /* false if the frame has faded below the sensitivity */
    bool garbled;    /* it began to receive the frame, and failed */
    double signal_mw;
};

#define AGGREGATE_MAX 64

/* One frame of an aggregate, which is decoded or lost on its own. */
struct burst_part {
    unsigned end;    /* bytes from the start of the burst */
    uint8_t outcome; /* enum drop_reason, at the addressee, if that decodes any part */
};

/* A zeroed burst is ready for use, and keeps its memory from one use to the next. */
struct burst {
    struct emission emission;
    struct mode mode;
    unsigned size;
    struct burst_part *parts; /* borrowed; read only if there are several. One is enough for a listener. */
    unsigned part_count;
    struct burst_listener *listeners; /* in rising order */
    uint32_t listener_count, listener_capacity;
};

struct interference {
    struct channel *channel;
    uint64_t seed, serial;
    bool exhaustive;         /* for tests: take no short cut. The outcomes must be the same. */
    struct emission *recent; /* by start: those on the air, and those that overlapped them */
    uint32_t recent_count, capacity;
    struct coupling *couplings; /* to the radios that its frames may disturb; owned */
    /* decoding.c: for the burst that is ending. */
    const struct emission **overlaps;
    double *powers_mw;                 /* of each overlap, at one listener */
    struct batch_powers *batch_powers; /* of each overlap */
    struct edge *edges;                /* by time; listed when first needed */
    uint32_t overlap_count, overlap_capacity, edge_count;
};

void interference_init(struct interference *interference, struct channel *channel, uint64_t seed);
void interference_free(struct interference *interference);
void burst_free(struct burst *burst);

/* Starts a burst now, and lists its listeners. The caller has set its mode, size, `from` and `to`. */
void burst_begin(struct interference *interference, struct burst *burst);
/* The same for a burst whose time on the air does not follow from its rate's framing. */
void burst_begin_for(struct interference *interference, struct burst *burst, int64_t airtime_ns);
/* Adds another radio's transmission that begins now. */
void interference_add_foreign(struct interference *interference, struct emission emission);
/* Ends the burst, and sets each listener's outcome. */
void burst_end(struct interference *interference, struct burst *burst);
/* The power of a transmission at a node, after steering and fading. */
double emission_power_mw(const struct interference *interference, const struct emission *emission,
                         uint32_t node);
/* NULL if the node is not among the burst's listeners. */
struct burst_listener *burst_listener(const struct burst *burst, uint32_t node);

enum draw_purpose {
    DRAW_FADE,
    DRAW_BIT_ERRORS,
    DRAW_EXTRA_LOSS,
};

/* A function of the frame and the listener, so it does not matter which draws a short cut leaves out. */
static inline double emission_draw(const struct interference *interference, const struct emission *emission,
                                   uint32_t node, enum draw_purpose purpose, unsigned part)
{
    struct random random = {mix64(interference->seed + emission->serial) +
                            ((uint64_t)part << 40 | (uint64_t)node << 2 | purpose)};
    return random_unit(&random);
}
