#include "topo/radio/csma.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

#define SEQUENCE_COUNT 4096
/* 802.15.4: macMaxCSMABackoffs, and the long space between frames. */
#define BUSY_CHECKS_MAX 4
#define LONG_SPACE_NS 640000

static int64_t now_ns(const struct csma *csma)
{
    return csma->medium->timers->now_ns;
}

static int64_t due_ns(const struct csma *csma, uint32_t drone)
{
    return access_due_ns(&csma->stations[drone].access, csma->standard, csma->medium->busy[drone].until_ns);
}

static void enter(struct station *station, enum station_state state, int64_t timer_ns)
{
    station->state = state;
    timer_set(station->csma->medium->timers, &station->timer, timer_ns);
}

/* 802.15.4 waits blindly, and listens only at the end. */
static void wait_unslotted(struct csma *csma, struct station *station)
{
    struct access *access = &station->access;
    int64_t from_ns = access->nav_ns > now_ns(csma) ? access->nav_ns : now_ns(csma);
    int64_t slots = (int64_t)random_below(&access->random, access->window + 1U);
    enter(station, STATION_CONTENDING, from_ns + slots * csma->standard->slot_ns + csma->standard->detect_ns);
}

static void check_unslotted(struct csma *csma, uint32_t drone)
{
    struct station *station = &csma->stations[drone];
    const struct standard *standard = csma->standard;
    if (csma->medium->busy[drone].until_ns <= now_ns(csma) - standard->detect_ns &&
        station->access.nav_ns <= now_ns(csma)) {
        enter(station, STATION_COMMITTED, now_ns(csma) + standard->sifs_ns);
    } else if (station->access.busy_checks++ < BUSY_CHECKS_MAX) {
        access_widen(&station->access, standard);
        wait_unslotted(csma, station);
    } else {
        station_end_frame(csma, drone, DROP_COLLISION);
    }
}

static void contend(struct csma *csma, uint32_t drone)
{
    struct station *station = &csma->stations[drone];
    if (csma->standard->unslotted) {
        station->access.window = (uint16_t)csma->standard->window_min;
        station->access.busy_checks = 0;
        wait_unslotted(csma, station);
    } else if (due_ns(csma, drone) <= now_ns(csma)) {
        enter(station, STATION_COMMITTED, now_ns(csma));
    } else {
        if (station->access.backoff == NO_BACKOFF)
            access_draw_backoff(&station->access);
        enter(station, STATION_CONTENDING, due_ns(csma, drone));
    }
}

void station_sense(struct csma *csma, uint32_t drone)
{
    struct station *station = &csma->stations[drone];
    if (!access_freeze(&station->access, csma->standard, csma->medium->busy[drone].until_ns, now_ns(csma)))
        return;
    if (station->state == STATION_CONTENDING)
        enter(station, STATION_COMMITTED, due_ns(csma, drone));
    station->access.backoff = NO_BACKOFF;
}

void station_hurry(struct csma *csma, uint32_t drone)
{
    struct station *station = &csma->stations[drone];
    if (station->state == STATION_CONTENDING && due_ns(csma, drone) < station->timer.at_ns)
        enter(station, STATION_CONTENDING, due_ns(csma, drone));
}

/* Every attempt is followed by a backoff, whether or not another frame is waiting. */
static void back_off(struct csma *csma, uint32_t drone)
{
    struct station *station = &csma->stations[drone];
    int64_t free_ns = now_ns(csma) + (csma->standard->unslotted ? LONG_SPACE_NS : 0);
    if (station->access.nav_ns < free_ns)
        station->access.nav_ns = free_ns;
    if (!csma->standard->unslotted)
        access_draw_backoff(&station->access);
    station->state = STATION_IDLE;
    if (station->first)
        contend(csma, drone);
}

static struct queued *dequeue(struct station *station)
{
    struct queued *queued = station->first;
    station->first = queued->next;
    station->queue_length--;
    return queued;
}

void station_end_frame(struct csma *csma, uint32_t drone, enum drop_reason outcome)
{
    struct station *station = &csma->stations[drone];
    struct queued *queued = dequeue(station);
    station->access.window = (uint16_t)csma->standard->window_min;
    back_off(csma, drone);
    outbox_done(&csma->outbox, queued, outcome, true);
}

void station_end_attempt(struct csma *csma, uint32_t drone, enum drop_reason outcome, int64_t wait_ns)
{
    struct station *station = &csma->stations[drone];
    if (wait_ns > 0) {
        station->failure = outcome;
        enter(station, STATION_TIMING_OUT, now_ns(csma) + wait_ns);
    } else if (outcome == DROP_NONE || station->first->attempts > csma->medium->config->retries) {
        station_end_frame(csma, drone, outcome);
    } else {
        access_widen(&station->access, csma->standard);
        back_off(csma, drone);
    }
}

static void station_is_due(struct timer *timer)
{
    struct station *station = CONTAINER_OF(timer, struct station, timer);
    struct csma *csma = station->csma;
    uint32_t drone = (uint32_t)(station - csma->stations);
    if (station->state == STATION_TIMING_OUT) {
        station_end_attempt(csma, drone, station->failure, 0);
    } else if (station->state == STATION_CONTENDING && csma->standard->unslotted) {
        check_unslotted(csma, drone);
    } else if (station->state == STATION_CONTENDING && due_ns(csma, drone) > now_ns(csma)) {
        enter(station, STATION_CONTENDING, due_ns(csma, drone));
    } else if (station->sending_until_ns > now_ns(csma)) {
        enter(station, STATION_COMMITTED, station->sending_until_ns);
    } else {
        station->state = STATION_EXCHANGING;
        station->access.backoff = NO_BACKOFF;
        station->first->attempts++;
        exchange_start(csma, drone);
    }
}

static enum drop_reason csma_send(void *state, const struct frame *frame)
{
    struct csma *csma = state;
    struct station *station = &csma->stations[frame->from];
    if (station->queue_length >= (unsigned)csma->medium->config->queue)
        return DROP_QUEUE_FULL;
    struct queued *queued = pool_take(&csma->medium->pool, sizeof(*queued) + frame->size);
    *queued = (struct queued){.frame = *frame, .sequence = station->sequence++ % SEQUENCE_COUNT};
    queued->frame.bytes = memcpy(queued->bytes, frame->bytes, frame->size);
    *(station->first ? &station->last->next : &station->first) = queued;
    station->last = queued;
    station->queue_length++;
    if (station->state == STATION_IDLE)
        contend(csma, frame->from);
    return DROP_NONE;
}

static void reset(struct csma *csma, struct station *station, enum drop_reason reason)
{
    timer_cancel(csma->medium->timers, &station->timer);
    station->life++;
    station->state = STATION_IDLE;
    station->access.backoff = NO_BACKOFF;
    station->access.window = (uint16_t)csma->standard->window_min;
    while (station->first)
        outbox_done(&csma->outbox, dequeue(station), reason, false);
}

static void csma_went_down(void *state, uint32_t drone)
{
    struct csma *csma = state;
    reset(csma, &csma->stations[drone], DROP_NODE_DOWN);
}

static void csma_finish(void *state)
{
    struct csma *csma = state;
    for (uint32_t i = 0; i < csma->medium->channel.count; i++)
        reset(csma, &csma->stations[i], DROP_HELD);
    outbox_finish(&csma->outbox);
}

static void *csma_create(struct medium *medium)
{
    uint64_t seed = world_spec(medium->world)->seed;
    struct csma *csma = xcalloc(1, sizeof(*csma));
    csma->medium = medium;
    csma->standard = &standards[medium->config->standard];
    const struct rate *slowest =
        standard_control_rate(csma->standard, &csma->standard->rates[csma->standard->base_rate]);
    csma->eifs_ns = csma->standard->sifs_ns + access_difs_ns(csma->standard) +
                    framing_airtime_ns(slowest->framing, slowest->bps, (unsigned)csma->standard->ack_size);
    csma->stations = xcalloc(medium->channel.count, sizeof(struct station));
    air_init(&csma->air, &medium->channel, random_stream(seed, "reception", medium->radio).state);
    outbox_init(&csma->outbox, medium);
    for (uint32_t i = 0; i < medium->channel.count; i++) {
        struct station *station = &csma->stations[i];
        station->csma = csma;
        station->timer.fire = station_is_due;
        station->access.random = random_stream(seed, "backoff", (uint64_t)i * RADIO_COUNT + medium->radio);
        reset(csma, station, DROP_NONE);
    }
    return csma;
}

static void csma_destroy(void *state)
{
    struct csma *csma = state;
    exchanges_free(csma);
    air_free(&csma->air);
    free(csma->stations);
    free(csma);
}

static unsigned csma_queue_length(const void *state, uint32_t drone)
{
    return ((const struct csma *)state)->stations[drone].queue_length;
}

const struct mac csma_mac = {
    .create = csma_create,
    .destroy = csma_destroy,
    .send = csma_send,
    .went_down = csma_went_down,
    .finish = csma_finish,
    .queue_length = csma_queue_length,
};
