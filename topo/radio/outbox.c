#include "topo/radio/outbox.h"

#include "base/memory.h"

struct notice {
    struct notice *next;
    int64_t at_ns;
    struct queued *queued;
    uint32_t receiver; /* EVERY_DRONE for the last word on the frame */
    enum drop_reason outcome;
    double signal_dbm, rate_bps;
};

static void end_frame(struct medium *medium, struct queued *queued, enum drop_reason outcome)
{
    bool in_vain = outcome == DROP_NONE && !queued->arrived;
    medium_done(medium, &queued->frame, in_vain ? DROP_NODE_DOWN : outcome, queued->attempts);
    pool_give(&medium->pool, queued);
}

static void hand_over(struct medium *medium, struct queued *queued, uint32_t receiver, double signal_dbm,
                      double rate_bps)
{
    queued->arrived = true;
    medium_deliver(medium, &queued->frame, receiver, signal_dbm, rate_bps);
}

static struct notice take_first(struct outbox *outbox)
{
    struct notice notice = *outbox->first;
    pool_give(&outbox->medium->pool, outbox->first);
    outbox->first = notice.next;
    return notice;
}

static void notices_are_due(struct timer *timer)
{
    struct outbox *outbox = CONTAINER_OF(timer, struct outbox, timer);
    struct medium *medium = outbox->medium;
    while (outbox->first && outbox->first->at_ns <= medium->timers->now_ns) {
        struct notice notice = take_first(outbox);
        if (notice.receiver == EVERY_DRONE)
            end_frame(medium, notice.queued, notice.outcome);
        else if (medium->supplies[notice.receiver].up)
            hand_over(medium, notice.queued, notice.receiver, notice.signal_dbm, notice.rate_bps);
        else
            medium->totals.lost[DROP_NODE_DOWN]++;
    }
    if (outbox->first)
        timer_set(medium->timers, timer, outbox->first->at_ns);
}

void outbox_init(struct outbox *outbox, struct medium *medium)
{
    *outbox = (struct outbox){.timer.fire = notices_are_due, .medium = medium};
}

static bool must_wait(const struct outbox *outbox)
{
    return outbox->first || outbox->medium->config->delay_ns > 0;
}

static void post(struct outbox *outbox, struct notice content)
{
    struct medium *medium = outbox->medium;
    struct notice *notice = pool_take(&medium->pool, sizeof(*notice));
    *notice = content;
    notice->at_ns = medium->timers->now_ns + medium->config->delay_ns;
    if (outbox->first) {
        outbox->last->next = notice;
    } else {
        outbox->first = notice;
        timer_set(medium->timers, &outbox->timer, notice->at_ns);
    }
    outbox->last = notice;
}

void outbox_deliver(struct outbox *outbox, struct queued *queued, uint32_t receiver, double signal_dbm,
                    double rate_bps)
{
    if (must_wait(outbox))
        post(outbox,
             (struct notice){
                 .queued = queued, .receiver = receiver, .signal_dbm = signal_dbm, .rate_bps = rate_bps});
    else
        hand_over(outbox->medium, queued, receiver, signal_dbm, rate_bps);
}

void outbox_done(struct outbox *outbox, struct queued *queued, enum drop_reason outcome, bool from_timer)
{
    if (!queued->accounted)
        outbox->medium->totals.lost[outcome]++;
    if (!from_timer || must_wait(outbox))
        post(outbox, (struct notice){.queued = queued, .receiver = EVERY_DRONE, .outcome = outcome});
    else
        end_frame(outbox->medium, queued, outcome);
}

void outbox_finish(struct outbox *outbox)
{
    struct medium *medium = outbox->medium;
    timer_cancel(medium->timers, &outbox->timer);
    while (outbox->first) {
        struct notice notice = take_first(outbox);
        if (notice.receiver == EVERY_DRONE)
            end_frame(medium, notice.queued, notice.outcome == DROP_NONE ? DROP_HELD : notice.outcome);
        else
            medium->totals.lost[DROP_HELD]++;
    }
}
