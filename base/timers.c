/* A four-way heap whose slots hold their keys, so that sifting reads no timer. */
#include "base/timers.h"

#include "base/memory.h"

#include <stdlib.h>

#define WAYS 4

struct timer_slot {
    int64_t at_ns;
    uint64_t sequence;
    struct timer *timer;
};

static bool is_before(const struct timer_slot *a, const struct timer_slot *b)
{
    return (a->at_ns < b->at_ns) | ((a->at_ns == b->at_ns) & (a->sequence < b->sequence));
}

static void place(struct timers *timers, uint32_t index, struct timer_slot slot)
{
    timers->heap[index] = slot;
    slot.timer->slot = index + 1;
}

/* Puts `slot` where it belongs, starting from the hole at `index`. */
static void settle(struct timers *timers, uint32_t index, struct timer_slot slot)
{
    struct timer_slot *heap = timers->heap;
    while (index > 0 && is_before(&slot, &heap[(index - 1) / WAYS])) {
        place(timers, index, heap[(index - 1) / WAYS]);
        index = (index - 1) / WAYS;
    }
    for (uint32_t first; (first = index * WAYS + 1) < timers->count;) {
        uint32_t end = first + WAYS < timers->count ? first + WAYS : timers->count, least = first;
        for (uint32_t child = first + 1; child < end; child++)
            least = is_before(&heap[child], &heap[least]) ? child : least;
        if (!is_before(&heap[least], &slot))
            break;
        place(timers, index, heap[least]);
        index = least;
    }
    place(timers, index, slot);
}

void timer_set(struct timers *timers, struct timer *timer, int64_t at_ns)
{
    if (!timer_is_set(timer)) {
        if (timers->count == timers->capacity) {
            timers->capacity = timers->capacity ? 2 * timers->capacity : 16;
            timers->heap = xreallocarray(timers->heap, timers->capacity, sizeof *timers->heap);
        }
        timer->slot = ++timers->count;
    }
    timer->at_ns = at_ns > timers->now_ns ? at_ns : timers->now_ns;
    settle(timers, timer->slot - 1, (struct timer_slot){timer->at_ns, timers->sequence++, timer});
}

void timer_cancel(struct timers *timers, struct timer *timer)
{
    if (!timer_is_set(timer))
        return;
    uint32_t index = timer->slot - 1;
    timer->slot = 0;
    if (index < --timers->count)
        settle(timers, index, timers->heap[timers->count]);
}

int64_t timers_next_ns(const struct timers *timers)
{
    return timers->count ? timers->heap[0].at_ns : FOREVER;
}

void timers_run(struct timers *timers, int64_t until_ns)
{
    while (timers->count && timers->heap[0].at_ns <= until_ns) {
        struct timer *timer = timers->heap[0].timer;
        timers->now_ns = timers->heap[0].at_ns;
        timer_cancel(timers, timer);
        timer->fire(timer);
    }
    if (until_ns > timers->now_ns)
        timers->now_ns = until_ns;
}

void timers_free(struct timers *timers)
{
    free(timers->heap);
    *timers = (struct timers){0};
}
