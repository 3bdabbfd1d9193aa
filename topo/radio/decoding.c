/* Which listeners decode a burst that ends, given noise, jammers and the emissions that overlapped it. */
#include "topo/radio/interference.h"

#include "base/memory.h"
#include "topo/radio/coupling.h"

#include <stdlib.h>
#include <string.h>

/* A receiver locks on to a preamble that is 4 dB above all other frames, and leaves a weaker frame for it. */
#define CAPTURE_RATIO 2.512

/* Interference below this share of the noise is first bounded, and only worked out if that matters. */
#define FAINT 0.125

#define NO_BATCH (-1)
#define FEW_EDGES 24

/* Of one overlap, at each of a batch of listeners. */
struct batch_powers {
    bool are_known;
    double mw[BATCH_MAX];
};

/* The start or the end of an overlap. */
struct edge {
    int64_t at_ns;
    uint32_t overlap;
    int sign;
};

/* A stretch of a burst that is decoded or lost as one: all of it, or one frame of an aggregate. */
struct stretch {
    int64_t start_ns, end_ns;
    unsigned part;
};

static void make_room(struct interference *interference)
{
    size_t room = interference->overlap_capacity = interference->capacity;
    interference->overlaps = xreallocarray(interference->overlaps, room, sizeof *interference->overlaps);
    interference->powers_mw = xreallocarray(interference->powers_mw, room, sizeof *interference->powers_mw);
    interference->batch_powers = xreallocarray(interference->batch_powers, room, sizeof(struct batch_powers));
    interference->edges = xreallocarray(interference->edges, 2 * room, sizeof *interference->edges);
}

/* Lists the overlaps of an emission that ends now, and forgets what can overlap no other. */
static void list_overlaps(struct interference *interference, const struct emission *own)
{
    if (interference->overlap_capacity < interference->recent_count)
        make_room(interference);
    const struct emission *oldest = interference->recent;
    while (oldest->end_ns < own->end_ns)
        oldest++;
    int64_t horizon_ns = oldest->start_ns;
    uint32_t kept = 0, count = 0;
    for (uint32_t i = 0; i < interference->recent_count; i++) {
        struct emission other = interference->recent[i];
        interference->recent[kept] = other;
        interference->overlaps[count] = &interference->recent[kept];
        count +=
            (other.end_ns > own->start_ns) & (other.start_ns < own->end_ns) & (other.serial != own->serial);
        kept += other.end_ns > horizon_ns;
    }
    interference->recent_count = kept;
    interference->overlap_count = count;
    interference->edge_count = 0;
}

static int compare_edges(const void *left, const void *right)
{
    const struct edge *a = left, *b = right;
    return a->at_ns != b->at_ns ? (a->at_ns > b->at_ns) - (a->at_ns < b->at_ns)
                                : (int)a->overlap - (int)b->overlap;
}

static void sort_edges(struct edge *edges, uint32_t count)
{
    if (count > FEW_EDGES) {
        qsort(edges, count, sizeof *edges, compare_edges);
        return;
    }
    for (uint32_t i = 1; i < count; i++) {
        struct edge edge = edges[i];
        uint32_t at = i;
        for (; at > 0 && edges[at - 1].at_ns > edge.at_ns; at--)
            edges[at] = edges[at - 1];
        edges[at] = edge;
    }
}

static void list_edges(struct interference *interference, const struct emission *own)
{
    for (uint32_t i = 0; i < interference->overlap_count; i++) {
        interference->edges[interference->edge_count++] =
            (struct edge){interference->overlaps[i]->start_ns, i, 1};
        if (interference->overlaps[i]->end_ns < own->end_ns)
            interference->edges[interference->edge_count++] =
                (struct edge){interference->overlaps[i]->end_ns, i, -1};
    }
    sort_edges(interference->edges, interference->edge_count);
}

/* The hazard of the whole frame under steady jamming and interference: it arrives with the chance
 * exp(-hazard). */
static inline double steady_hazard(const struct interference *interference, const struct burst *burst,
                                   const struct burst_listener *listener, double jamming_mw,
                                   double interference_mw)
{
    double signal_mw = listener->signal_mw;
    const struct phy *phy = &interference->channel->phy;
    const struct decoder *decoder = phy_decoder(phy, burst->mode.rate);
    double noise_mw = interference->channel->receivers[listener->node].noise_mw + jamming_mw +
                      decoder->interference_weight * interference_mw;
    if (signal_mw >= decoder->clean_sinr * noise_mw)
        return 0;
    return 8.0 * burst->size * curve_at(&decoder->hazard, signal_mw / noise_mw);
}

/* The hazard, summed over the spans between the first `edge_count` edges and the moments at which jammers
 * switch. The frame's bits are spread evenly over its time. */
static double varying_hazard(const struct interference *interference, const struct burst *burst,
                             const struct burst_listener *listener, struct stretch stretch, bool is_jammed,
                             uint32_t edge_count)
{
    const struct emission *own = &burst->emission;
    const struct edge *edge = interference->edges, *end = edge + edge_count;
    int64_t switch_ns = is_jammed ? stretch.start_ns : stretch.end_ns;
    double jamming_mw = 0, interference_mw = 0, sum = 0;
    for (int64_t time_ns = stretch.start_ns, until_ns; time_ns < stretch.end_ns; time_ns = until_ns) {
        if (time_ns == switch_ns) {
            switch_ns = stretch.end_ns;
            jamming_mw = channel_jamming_mw(interference->channel, listener->node, time_ns, &switch_ns);
        }
        for (; edge != end && (edge->at_ns <= time_ns || interference->powers_mw[edge->overlap] == 0); edge++)
            interference_mw += edge->sign * interference->powers_mw[edge->overlap];
        until_ns = edge != end && edge->at_ns < switch_ns ? edge->at_ns : switch_ns;
        sum += steady_hazard(interference, burst, listener, jamming_mw, interference_mw) *
               (double)(until_ns - time_ns);
    }
    return sum / (double)(own->end_ns - own->start_ns);
}

/* Whether the frame arrives despite this hazard. One draw serves every hazard that is tried. */
static inline bool survives(const struct interference *interference, const struct burst *burst,
                            const struct burst_listener *listener, unsigned part, double hazard)
{
    if (hazard == 0)
        return true;
    double chance = emission_draw(interference, &burst->emission, listener->node, DRAW_BIT_ERRORS, part);
    return chance < 1 - hazard || (hazard < 40 && chance < exp(-hazard));
}

static bool meets_preamble(const struct interference *interference, const struct burst *burst,
                           const struct emission *other)
{
    return other->start_ns <
           burst->emission.start_ns + radio_standard(interference->channel->config)->detect_ns;
}

/* Finds each overlap's power at the listener. False if the listener cannot follow the frame:
 * it is sending, another frame hides the preamble, or a stronger one takes the receiver away.
 * `in_batch` is its place in the batch that bound_interference() has just seen, or NO_BATCH. */
static bool can_follow(struct interference *interference, const struct burst *burst,
                       const struct burst_listener *listener, int in_batch)
{
    double at_preamble_mw = 0;
    for (uint32_t i = 0; i < interference->overlap_count; i++) {
        const struct emission *other = interference->overlaps[i];
        if (!emission_is_alike(other)) { /* it harms as noise does */
            interference->powers_mw[i] =
                coupling_power_mw(other, listener->node) /
                phy_decoder(&interference->channel->phy, burst->mode.rate)->interference_weight;
            continue;
        }
        if (other->from == listener->node)
            return false;
        const struct batch_powers *known = &interference->batch_powers[i];
        double power_mw = in_batch != NO_BATCH && known->are_known
                              ? known->mw[in_batch]
                              : emission_power_mw(interference, other, listener->node);
        at_preamble_mw += meets_preamble(interference, burst, other) ? power_mw : 0;
        if (listener->signal_mw < CAPTURE_RATIO * at_preamble_mw ||
            power_mw >= CAPTURE_RATIO * listener->signal_mw)
            return false;
        interference->powers_mw[i] = power_mw;
    }
    return true;
}

/* No more than this comes from jammers at any time during the burst. */
static inline double most_jamming_mw(const struct interference *interference, const struct burst *burst,
                                     uint32_t node)
{
    struct channel *channel = interference->channel;
    if (interference->exhaustive ||
        (channel->jammer_count && burst->emission.start_ns < channel->snapshot->start_ns))
        return INFINITY;
    return channel_jamming(channel, node).peak_mw;
}

/* For a listener that can follow the burst. Of several causes of a loss, it names the first that is enough:
 * noise, then jammers, then other frames. */
__attribute__((always_inline)) static inline enum drop_reason decode(struct interference *interference,
                                                                     const struct burst *burst,
                                                                     const struct burst_listener *listener,
                                                                     struct stretch stretch, bool is_jammed)
{
    if (interference->edge_count == 0)
        list_edges(interference, &burst->emission);
    if (survives(interference, burst, listener, stretch.part,
                 varying_hazard(interference, burst, listener, stretch, is_jammed, interference->edge_count)))
        return DROP_NONE;
    const struct emission *own = &burst->emission;
    double share = (double)(stretch.end_ns - stretch.start_ns) / (double)(own->end_ns - own->start_ns);
    if (!survives(interference, burst, listener, stretch.part,
                  share * steady_hazard(interference, burst, listener, 0, 0)))
        return DROP_LINK_LOSS;
    return is_jammed && !survives(interference, burst, listener, stretch.part,
                                  varying_hazard(interference, burst, listener, stretch, true, 0))
               ? DROP_JAMMED
               : DROP_COLLISION;
}

/* The whole model, for one listener. */
static enum drop_reason receive(struct interference *interference, const struct burst *burst,
                                struct burst_listener *listener, int in_batch, bool is_jammed)
{
    if (!can_follow(interference, burst, listener, in_batch))
        return DROP_COLLISION;
    struct stretch whole = {burst->emission.start_ns, burst->emission.end_ns, 0};
    enum drop_reason outcome = decode(interference, burst, listener, whole, is_jammed);
    listener->garbled = outcome != DROP_NONE;
    return outcome;
}

static bool suffers_extra_loss(const struct interference *interference, const struct burst *burst,
                               uint32_t node, unsigned part)
{
    double loss = channel_extra_loss(interference->channel, burst->emission.from, node);
    return loss > 0 && emission_draw(interference, &burst->emission, node, DRAW_EXTRA_LOSS, part) < loss;
}

/* The same for an aggregate. Only its addressee cares for more than one part. */
static enum drop_reason receive_aggregate(struct interference *interference, struct burst *burst,
                                          struct burst_listener *listener)
{
    const struct emission *own = &burst->emission;
    if (!interference->channel->supplies[listener->node].up)
        return DROP_NODE_DOWN;
    if (!listener->senses)
        return DROP_LINK_LOSS;
    if (!can_follow(interference, burst, listener, NO_BATCH))
        return DROP_COLLISION;
    bool is_jammed = most_jamming_mw(interference, burst, listener->node) > 0,
         is_addressee = listener->node == own->to;
    enum drop_reason overall = DROP_LINK_LOSS;
    struct stretch stretch = {.end_ns = own->start_ns};
    for (; stretch.part < burst->part_count && (is_addressee || overall != DROP_NONE); stretch.part++) {
        struct burst_part *part = &burst->parts[stretch.part];
        stretch.start_ns = stretch.end_ns;
        stretch.end_ns = own->start_ns + (own->end_ns - own->start_ns) * part->end / burst->size;
        enum drop_reason outcome = decode(interference, burst, listener, stretch, is_jammed);
        if (outcome == DROP_NONE && suffers_extra_loss(interference, burst, listener->node, stretch.part))
            outcome = DROP_LINK_LOSS;
        if (is_addressee)
            part->outcome = outcome;
        if (overall != DROP_NONE)
            overall = outcome;
    }
    listener->garbled = overall != DROP_NONE;
    return overall;
}

/* Bounds on the interference at a batch of listeners, which settle most of them without receive(). */
struct bounds {
    double most_mw[BATCH_MAX]; /* at any time */
    double least_at_preamble_mw[BATCH_MAX];
};

VECTORISED static void add_overlap(struct bounds *restrict bounds, double *restrict powers_mw,
                                   const double *gains, double tx_mw, bool at_preamble, uint32_t count)
{
    double preamble_share = at_preamble;
    for (uint32_t i = 0; i < batch_padded(count); i++) {
        powers_mw[i] = tx_mw * gains[i];
        bounds->most_mw[i] += powers_mw[i];
        bounds->least_at_preamble_mw[i] += preamble_share * powers_mw[i];
    }
}

/* Overlaps from far away are bounded by their distance from the sender alone. That takes one step each,
 * and keeps the cost of a frame nearly independent of the size of the swarm. */
static void bound_interference(struct interference *interference, const struct burst *burst,
                               const struct burst_listener *listeners, uint32_t count, struct bounds *bounds)
{
    struct channel *channel = interference->channel;
    bool is_plain = channel->is_plain && !channel->phy.fades && !channel->config->antenna.model->is_steered;
    struct spots spots;
    struct paths paths;
    double farthest_m2 = 0, far_mw = 0;
    for (uint32_t i = 0; i < count; i++) {
        double distance_m2 = channel_distance_m2(channel, burst->emission.from, listeners[i].node);
        farthest_m2 = distance_m2 > farthest_m2 ? distance_m2 : farthest_m2;
        spots_put(&spots, i, channel->positions[listeners[i].node]);
    }
    spots_close(&spots, count);
    double farthest_m = sqrt(farthest_m2) * (1 + 1e-9);
    for (uint32_t k = 0; k < interference->overlap_count; k++) {
        const struct emission *other = interference->overlaps[k];
        struct batch_powers *powers = &interference->batch_powers[k];
        powers->are_known = false;
        if (other->coupling) {
            far_mw = INFINITY;
            continue;
        }
        double gap_m = sqrt(channel_distance_m2(channel, burst->emission.from, other->from)) - farthest_m;
        double most_mw = gap_m > 0 ? channel_most_signal_mw(channel, gap_m) : INFINITY;
        if (most_mw < FAINT * channel->phy.noise_mw || !is_plain) {
            far_mw += most_mw;
            continue;
        }
        channel_paths(channel, other->from, &spots, &paths);
        add_overlap(bounds, powers->mw, paths.gain, channel->tx_mw[other->from],
                    meets_preamble(interference, burst, other), count);
        powers->are_known = true;
        /* A weak sender's own signal may not be enough to rule it out as a listener. */
        for (uint32_t i = 0; gap_m <= 0 && channel->powers_differ && i < count; i++)
            if (listeners[i].node == other->from)
                bounds->most_mw[i] = INFINITY;
    }
    for (uint32_t i = 0; i < count; i++)
        bounds->most_mw[i] += channel->phy.fades ? INFINITY : far_mw;
}

/* Gives an outcome to the listeners that are down, or that surely lose the frame to another. Lists those of
 * the rest for whom it is not surely clean, and returns how many. Branches would seldom be predicted. */
static uint32_t sift(const struct interference *interference, const struct burst *burst,
                     const struct bounds *bounds, struct burst_listener *listeners, uint32_t count,
                     uint8_t unsure[BATCH_MAX])
{
    const struct channel *channel = interference->channel;
    const struct decoder *decoder = phy_decoder(&channel->phy, burst->mode.rate);
    bool may_be_jammed = channel->jammer_count || interference->exhaustive;
    uint32_t unsure_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        struct burst_listener *listener = &listeners[i];
        double signal_mw = listener->signal_mw, most_mw = bounds->most_mw[i];
        double noise_mw =
            channel->receivers[listener->node].noise_mw + decoder->interference_weight * most_mw;
        bool is_clean =
            (signal_mw >= CAPTURE_RATIO * most_mw) & (signal_mw >= decoder->clean_sinr * noise_mw);
        int outcome = DROP_COLLISION * (signal_mw < CAPTURE_RATIO * bounds->least_at_preamble_mw[i]);
        if (!channel->supplies[listener->node].up)
            outcome = DROP_NODE_DOWN;
        else if (!listener->senses)
            outcome = DROP_LINK_LOSS;
        listener->outcome = (uint8_t)outcome;
        unsure[unsure_count] = (uint8_t)i;
        unsure_count += (outcome == DROP_NONE) & (may_be_jammed | !is_clean);
    }
    return unsure_count;
}

static void judge(struct interference *interference, const struct burst *burst,
                  struct burst_listener *listeners, uint32_t count)
{
    struct bounds bounds;
    memset(bounds.most_mw, 0, batch_padded(count) * sizeof(double));
    memset(bounds.least_at_preamble_mw, 0, batch_padded(count) * sizeof(double));
    bool is_bounded = interference->overlap_count > 0 && !interference->exhaustive;
    if (is_bounded)
        bound_interference(interference, burst, listeners, count, &bounds);
    uint8_t unsure[BATCH_MAX];
    uint32_t unsure_count = sift(interference, burst, &bounds, listeners, count, unsure);
    for (uint32_t k = 0; k < unsure_count; k++) {
        int i = unsure[k];
        struct burst_listener *listener = &listeners[i];
        double jamming_mw = most_jamming_mw(interference, burst, listener->node);
        if (listener->signal_mw < CAPTURE_RATIO * bounds.most_mw[i] ||
            !survives(interference, burst, listener, 0,
                      steady_hazard(interference, burst, listener, jamming_mw, bounds.most_mw[i])))
            listener->outcome =
                receive(interference, burst, listener, is_bounded ? i : NO_BATCH, jamming_mw > 0);
    }
}

/* For the usual burst, which meets neither another nor a jammer. */
static void judge_alone(const struct interference *interference, struct burst *burst)
{
    for (struct burst_listener *listener = burst->listeners, *end = listener + burst->listener_count;
         listener != end; listener++) {
        if (!interference->channel->supplies[listener->node].up) {
            listener->outcome = DROP_NODE_DOWN;
        } else if (!listener->senses || !survives(interference, burst, listener, 0,
                                                  steady_hazard(interference, burst, listener, 0, 0))) {
            listener->outcome = DROP_LINK_LOSS;
            listener->garbled = listener->senses;
        }
    }
}

void burst_end(struct interference *interference, struct burst *burst)
{
    channel_update(interference->channel);
    list_overlaps(interference, &burst->emission);
    if (burst->part_count > 1) {
        for (uint32_t i = 0; i < burst->listener_count; i++)
            burst->listeners[i].outcome = receive_aggregate(interference, burst, &burst->listeners[i]);
        return;
    }
    if (!interference->overlap_count && !interference->channel->jammer_count && !interference->exhaustive)
        judge_alone(interference, burst);
    else
        for (uint32_t first = 0; first < burst->listener_count; first += BATCH_MAX)
            judge(interference, burst, burst->listeners + first, batch_size(first, burst->listener_count));
    for (uint32_t i = 0; channel_has_extra_loss(interference->channel) && i < burst->listener_count; i++) {
        struct burst_listener *listener = &burst->listeners[i];
        if (listener->outcome == DROP_NONE && suffers_extra_loss(interference, burst, listener->node, 0)) {
            listener->outcome = DROP_LINK_LOSS;
            listener->garbled = true;
        }
    }
}
