#include "topo/radio/interference.h"

#include "base/memory.h"
#include "topo/radio/coupling.h"
#include "topo/radio/scatter.h"

#include <stdlib.h>

void interference_init(struct interference *interference, struct channel *channel, uint64_t seed)
{
    *interference = (struct interference){.channel = channel, .seed = seed};
}

void interference_free(struct interference *interference)
{
    for (struct coupling *coupling = interference->couplings, *next; coupling; coupling = next) {
        next = coupling->next;
        free(coupling);
    }
    free(interference->recent);
    free(interference->overlaps);
    free(interference->powers_mw);
    free(interference->batch_powers);
    free(interference->edges);
}

void burst_free(struct burst *burst)
{
    free(burst->listeners);
}

static inline double steering_gain(const struct channel *channel, const struct emission *emission,
                                   uint32_t node)
{
    const struct antenna *antenna = &channel->config->antenna;
    if (!antenna->model->is_steered || emission->to == EVERY_NODE)
        return 1;
    return antenna_steered_gain(antenna, channel_offset(channel, emission->from, emission->to),
                                channel_offset(channel, emission->from, node));
}

/* The same both ways. */
static double fade_by_motion(const struct interference *interference, const struct emission *emission,
                             uint32_t node)
{
    const struct channel *channel = interference->channel;
    uint32_t low = node < emission->from ? node : emission->from, high = node + emission->from - low;
    return scatter_rank(mix64(interference->seed ^ ((uint64_t)low << 32 | high)),
                        world_position_at(channel->world, low, emission->start_ns),
                        world_position_at(channel->world, high, emission->start_ns),
                        channel->config->propagation.wavelength_m);
}

static inline double fading_gain(const struct interference *interference, const struct emission *emission,
                                 uint32_t node)
{
    const struct phy *phy = &interference->channel->phy;
    if (!phy->fades)
        return 1;
    return curve_inverse(&phy->fade_below, phy->config->fades_by_motion
                                               ? fade_by_motion(interference, emission, node)
                                               : emission_draw(interference, emission, node, DRAW_FADE, 0));
}

double emission_power_mw(const struct interference *interference, const struct emission *emission,
                         uint32_t node)
{
    const struct channel *channel = interference->channel;
    if (emission->coupling)
        return coupling_power_mw(emission, node);
    return channel_signal_mw(channel, emission->from, node) * steering_gain(channel, emission, node) *
           fading_gain(interference, emission, node);
}

static void list_listeners(struct interference *interference, struct burst *burst)
{
    struct channel *channel = interference->channel;
    size_t count;
    const struct channel_neighbour *neighbours = channel_neighbours(channel, burst->emission.from, &count);
    if (count >= burst->listener_capacity) {
        burst->listener_capacity = (uint32_t)(count + count / 2 + 8);
        burst->listeners =
            xreallocarray(burst->listeners, burst->listener_capacity, sizeof(struct burst_listener));
    }
    bool varies = channel->phy.fades || channel->config->antenna.model->is_steered;
    struct burst_listener *listener = burst->listeners;
    for (size_t i = 0; i < count; i++) {
        uint32_t node = neighbours[i].node;
        *listener =
            (struct burst_listener){node, DROP_NONE, .senses = true, .signal_mw = neighbours[i].signal_mw};
        if (varies) {
            listener->signal_mw *= steering_gain(channel, &burst->emission, node);
            if (listener->signal_mw < channel->receivers[node].sensitivity_mw)
                continue;
            listener->signal_mw *= fading_gain(interference, &burst->emission, node);
            listener->senses = listener->signal_mw >= channel->receivers[node].sensitivity_mw;
        }
        listener += channel->supplies[node].up;
    }
    burst->listener_count = (uint32_t)(listener - burst->listeners);
}

static void remember(struct interference *interference, const struct emission *emission)
{
    if (interference->recent_count == interference->capacity) {
        interference->capacity = 2 * interference->capacity + 16;
        interference->recent =
            xreallocarray(interference->recent, interference->capacity, sizeof(*interference->recent));
    }
    interference->recent[interference->recent_count++] = *emission;
}

void interference_add_foreign(struct interference *interference, struct emission emission)
{
    /* A radio that never sends must still forget. */
    int64_t horizon_ns = emission.start_ns;
    for (uint32_t i = interference->recent_count; i-- > 0;)
        if (!interference->recent[i].coupling && interference->recent[i].end_ns >= emission.start_ns)
            horizon_ns = interference->recent[i].start_ns;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < interference->recent_count; i++)
        if (interference->recent[i].end_ns > horizon_ns)
            interference->recent[kept++] = interference->recent[i];
    interference->recent_count = kept;
    emission.serial = interference->serial++;
    remember(interference, &emission);
}

void burst_begin_for(struct interference *interference, struct burst *burst, int64_t airtime_ns)
{
    struct emission *emission = &burst->emission;
    channel_update(interference->channel);
    emission->serial = interference->serial++;
    emission->start_ns = interference->channel->timers->now_ns;
    emission->end_ns = emission->start_ns + airtime_ns;
    list_listeners(interference, burst);
    remember(interference, emission);
    if (interference->couplings)
        coupling_spread(interference->couplings, emission);
}

void burst_begin(struct interference *interference, struct burst *burst)
{
    burst_begin_for(interference, burst,
                    framing_airtime_ns(burst->mode.rate->framing, burst->mode.bps, burst->size));
}

struct burst_listener *burst_listener(const struct burst *burst, uint32_t node)
{
    for (uint32_t i = 0; i < burst->listener_count; i++)
        if (burst->listeners[i].node == node)
            return &burst->listeners[i];
    return NULL;
}
