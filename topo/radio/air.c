#include "topo/radio/air.h"

#include "base/memory.h"
#include "base/random.h"

#include <stdlib.h>

/* A receiver locks on to a preamble that is 4 dB above all other frames, and leaves a weaker frame for it. */
#define CAPTURE_RATIO 2.512

enum draw_purpose {
    DRAW_FADE,
    DRAW_BIT_ERRORS,
    DRAW_EXTRA_LOSS,
};

void air_init(struct air *air, struct channel *channel, uint64_t seed)
{
    /* A drone's next burst may begin in the instant in which its last one ends. */
    *air = (struct air){channel, seed, .bursts = xcalloc(2 * (size_t)channel->count, sizeof(struct burst *))};
}

void air_free(struct air *air)
{
    free(air->bursts);
    free(air->powers_mw);
}

void burst_free(struct burst *burst)
{
    free(burst->listeners);
    free(burst->overlaps);
}

static void *reserve(void *items, uint32_t *capacity, size_t count, size_t size)
{
    if (count <= *capacity)
        return items;
    *capacity = (uint32_t)(2 * count);
    return xreallocarray(items, *capacity, size);
}

/* A function of the frame and the listener, so it does not matter which draws a short cut leaves out. */
static double draw(const struct air *air, const struct emission *emission, uint32_t drone,
                   enum draw_purpose purpose)
{
    struct random random = {mix64(air->seed + emission->serial) + ((uint64_t)drone << 2 | purpose)};
    return random_unit(&random);
}

static double steering_gain(const struct channel *channel, const struct emission *emission, uint32_t drone)
{
    const struct antenna *antenna = &channel->config->antenna;
    if (!antenna->model->is_steered || emission->to == EVERY_DRONE)
        return 1;
    return antenna_steered_gain(antenna, channel_offset(channel, emission->from, emission->to),
                                channel_offset(channel, emission->from, drone));
}

static double fading_gain(const struct air *air, const struct emission *emission, uint32_t drone)
{
    const struct phy *phy = &air->channel->phy;
    return phy->fades ? curve_inverse(&phy->fade_below, draw(air, emission, drone, DRAW_FADE)) : 1;
}

static void list_listeners(struct air *air, struct burst *burst)
{
    struct channel *channel = air->channel;
    size_t count;
    const struct neighbour *neighbours = channel_neighbours(channel, burst->emission.from, &count);
    burst->listeners = reserve(burst->listeners, &burst->listener_capacity, count, sizeof(struct listener));
    bool varies = channel->phy.fades || channel->config->antenna.model->is_steered;
    struct listener *listener = burst->listeners;
    for (size_t i = 0; i < count; i++) {
        uint32_t drone = neighbours[i].drone;
        *listener = (struct listener){drone, DROP_NONE, .senses = true, .signal_mw = neighbours[i].signal_mw};
        if (varies) {
            listener->signal_mw *= steering_gain(channel, &burst->emission, drone);
            if (listener->signal_mw < channel->phy.sensitivity_mw)
                continue;
            listener->signal_mw *= fading_gain(air, &burst->emission, drone);
            listener->senses = listener->signal_mw >= channel->phy.sensitivity_mw;
        }
        listener += channel->supplies[drone].up;
    }
    burst->listener_count = count ? (uint32_t)(listener - burst->listeners) : 0;
}

static void add_overlap(struct burst *burst, const struct emission *emission)
{
    burst->overlaps =
        reserve(burst->overlaps, &burst->overlap_capacity, burst->overlap_count + 1, sizeof(struct emission));
    burst->overlaps[burst->overlap_count++] = *emission;
}

void air_begin(struct air *air, struct burst *burst)
{
    struct emission *emission = &burst->emission;
    channel_update(air->channel);
    emission->serial = air->serial++;
    emission->start_ns = air->channel->timers->now_ns;
    emission->end_ns =
        emission->start_ns + framing_airtime_ns(burst->mode.rate->framing, burst->mode.bps, burst->size);
    list_listeners(air, burst);
    burst->overlap_count = 0;
    for (uint32_t i = 0; i < air->burst_count; i++)
        if (air->bursts[i]->emission.end_ns > emission->start_ns) {
            add_overlap(air->bursts[i], emission);
            add_overlap(burst, &air->bursts[i]->emission);
        }
    burst->slot = air->burst_count;
    air->bursts[air->burst_count++] = burst;
}

/* No listener gets more interference than this. Overlaps that cannot reach any listener are forgotten. */
static double bound_interference_mw(struct air *air, struct burst *burst)
{
    struct channel *channel = air->channel;
    uint32_t from = burst->emission.from, kept = 0;
    if (burst->overlap_count == 0)
        return 0;
    double farthest_m2 = 0, sum_mw = 0;
    for (uint32_t i = 0; i < burst->listener_count; i++) {
        double distance_m2 = channel_distance_m2(channel, from, burst->listeners[i].drone);
        farthest_m2 = distance_m2 > farthest_m2 ? distance_m2 : farthest_m2;
    }
    double farthest_m = sqrt(farthest_m2) * (1 + 1e-9);
    for (uint32_t i = 0; i < burst->overlap_count; i++) {
        double gap_m = sqrt(channel_distance_m2(channel, from, burst->overlaps[i].from)) - farthest_m;
        double most_mw = gap_m > 0 ? channel_most_signal_mw(channel, gap_m) : INFINITY;
        sum_mw += most_mw;
        if (most_mw > 0)
            burst->overlaps[kept++] = burst->overlaps[i];
    }
    burst->overlap_count = kept;
    return channel->phy.fades ? INFINITY : sum_mw;
}

/* The hazard of the whole frame under steady noise: it arrives with the chance exp(-hazard). */
static double steady_hazard(const struct air *air, const struct burst *burst, double signal_mw, double added_mw)
{
    const struct phy *phy = &air->channel->phy;
    return 8.0 * burst->size * phy_hazard(phy, burst->mode.rate, signal_mw / (phy->noise_mw + added_mw));
}

/* The hazard, summed over the stretches between the moments at which a jammer or one of the first
 * `overlap_count` overlaps starts or stops. The frame's bits are spread evenly over its time. */
static double varying_hazard(const struct air *air, const struct burst *burst, const struct listener *listener,
                             uint32_t overlap_count)
{
    const struct emission *own = &burst->emission;
    double sum = 0;
    for (int64_t time_ns = own->start_ns, until_ns; time_ns < own->end_ns; time_ns = until_ns) {
        until_ns = own->end_ns;
        double added_mw = channel_jamming_mw(air->channel, listener->drone, time_ns, &until_ns);
        for (uint32_t i = 0; i < overlap_count; i++) {
            const struct emission *other = &burst->overlaps[i];
            if (other->end_ns <= time_ns)
                continue;
            int64_t edge_ns = other->start_ns > time_ns ? other->start_ns : other->end_ns;
            until_ns = edge_ns < until_ns ? edge_ns : until_ns;
            added_mw += other->start_ns > time_ns ? 0 : air->powers_mw[i];
        }
        sum += steady_hazard(air, burst, listener->signal_mw, added_mw) * (double)(until_ns - time_ns);
    }
    return sum / (double)(own->end_ns - own->start_ns);
}

/* Whether the frame arrives despite this hazard. One draw serves every hazard that is tried. */
static bool survives(const struct air *air, const struct burst *burst, const struct listener *listener,
                     double hazard)
{
    if (hazard == 0)
        return true;
    double chance = draw(air, &burst->emission, listener->drone, DRAW_BIT_ERRORS);
    return chance < 1 - hazard || (hazard < 40 && chance < exp(-hazard));
}

/* Finds each overlap's power at the listener, and their sum. False if the listener cannot follow the frame:
 * it is sending, another frame hides the preamble, or a stronger one takes the receiver away. */
static bool can_follow(struct air *air, const struct burst *burst, const struct listener *listener,
                       double *sum_mw)
{
    const struct channel *channel = air->channel;
    int64_t detected_ns = burst->emission.start_ns + standards[channel->config->standard].detect_ns;
    double at_preamble_mw = 0;
    *sum_mw = 0;
    for (uint32_t i = 0; i < burst->overlap_count; i++) {
        const struct emission *other = &burst->overlaps[i];
        if (other->from == listener->drone)
            return false;
        double power_mw = channel_signal_mw(channel, other->from, listener->drone) *
                          steering_gain(channel, other, listener->drone) *
                          fading_gain(air, other, listener->drone);
        at_preamble_mw += other->start_ns < detected_ns ? power_mw : 0;
        if (listener->signal_mw < CAPTURE_RATIO * at_preamble_mw ||
            power_mw >= CAPTURE_RATIO * listener->signal_mw)
            return false;
        air->powers_mw[i] = power_mw;
        *sum_mw += power_mw;
    }
    return true;
}

/* A frame that survives more noise than it meets, for all of its length, needs no closer look. */
static enum drop_reason receive(struct air *air, const struct burst *burst, struct listener *listener,
                                double bound_mw)
{
    struct channel *channel = air->channel;
    double signal_mw = listener->signal_mw, interference_mw;
    double jamming_mw = channel_jamming(channel, listener->drone).peak_mw;
    if (air->exhaustive || (channel->jammer_count && burst->emission.start_ns < channel->snapshot->start_ns))
        jamming_mw = INFINITY;
    if (signal_mw >= CAPTURE_RATIO * bound_mw &&
        survives(air, burst, listener, steady_hazard(air, burst, signal_mw, jamming_mw + bound_mw)))
        return DROP_NONE;
    if (!can_follow(air, burst, listener, &interference_mw))
        return DROP_COLLISION;
    if (survives(air, burst, listener, steady_hazard(air, burst, signal_mw, jamming_mw + interference_mw)) ||
        survives(air, burst, listener, varying_hazard(air, burst, listener, burst->overlap_count)))
        return DROP_NONE;
    listener->garbled = true;
    if (!survives(air, burst, listener, steady_hazard(air, burst, signal_mw, 0)))
        return DROP_LINK_LOSS;
    return jamming_mw > 0 && !survives(air, burst, listener, varying_hazard(air, burst, listener, 0))
               ? DROP_JAMMED
               : DROP_COLLISION;
}

void air_end(struct air *air, struct burst *burst)
{
    struct channel *channel = air->channel;
    air->bursts[burst->slot] = air->bursts[--air->burst_count];
    air->bursts[burst->slot]->slot = burst->slot;
    channel_update(channel);
    double bound_mw = air->exhaustive ? INFINITY : bound_interference_mw(air, burst);
    double extra_loss = channel->config->loss;
    air->powers_mw = reserve(air->powers_mw, &air->power_capacity, burst->overlap_count, sizeof(double));
    for (uint32_t i = 0; i < burst->listener_count; i++) {
        struct listener *listener = &burst->listeners[i];
        listener->outcome = !channel->supplies[listener->drone].up ? DROP_NODE_DOWN
                            : !listener->senses                    ? DROP_LINK_LOSS
                                                                   : receive(air, burst, listener, bound_mw);
        if (extra_loss > 0 && listener->outcome == DROP_NONE &&
            draw(air, &burst->emission, listener->drone, DRAW_EXTRA_LOSS) < extra_loss) {
            listener->outcome = DROP_LINK_LOSS;
            listener->garbled = true;
        }
    }
}

struct listener *burst_listener(const struct burst *burst, uint32_t drone)
{
    for (uint32_t i = 0; i < burst->listener_count; i++)
        if (burst->listeners[i].drone == drone)
            return &burst->listeners[i];
    return NULL;
}
