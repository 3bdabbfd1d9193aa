#include "emud/engine/realtime/pipe.h"

#include "base/memory.h"
#include "base/nanos.h"

#include <stdlib.h>

static struct entrant *entrant_at(const struct pipe *pipe, uint32_t place)
{
    return &pipe->entrants[(pipe->first + place) & (pipe->capacity - 1)];
}

static void grow(struct pipe *pipe)
{
    uint32_t capacity = pipe->capacity ? 2 * pipe->capacity : 2;
    struct entrant *entrants = xcalloc(capacity, sizeof *entrants);
    for (uint32_t place = 0; place < pipe->count; place++)
        entrants[place] = *entrant_at(pipe, place);
    free(pipe->entrants);
    pipe->entrants = entrants;
    pipe->capacity = capacity;
    pipe->first = 0;
}

void pipe_enter(struct pipe *pipe, struct entrant entrant)
{
    if (pipe->count == pipe->capacity)
        grow(pipe);
    entrant.left_before = pipe->left;
    *entrant_at(pipe, pipe->count++) = entrant;
}

int pipe_find(const struct pipe *pipe, uint32_t digest)
{
    for (uint32_t place = 0; place < pipe->count; place++)
        if (entrant_at(pipe, place)->digest == digest)
            return (int)place;
    return -1;
}

static struct entrant take_oldest(struct pipe *pipe)
{
    struct entrant oldest = *entrant_at(pipe, 0);
    pipe->first++;
    pipe->count--;
    return oldest;
}

void pipe_leave(struct pipe *pipe, int64_t time_ns)
{
    take_oldest(pipe);
    pipe->left++;
    pipe->last_left_ns = time_ns;
}

int64_t pipe_due_ns(const struct pipe *pipe)
{
    const struct entrant *oldest = entrant_at(pipe, 0);
    int64_t start_ns = oldest->entered_ns + pipe->shape.delay_ns;
    if (start_ns < pipe->last_left_ns)
        start_ns = pipe->last_left_ns;
    return start_ns + (int64_t)(oldest->size * SECOND / pipe->shape.bytes_per_second);
}

struct entrant pipe_drop(struct pipe *pipe)
{
    struct entrant oldest = take_oldest(pipe);
    /* All that came out since it went in were ahead of it, so that is how many it found there. */
    if (pipe->left - oldest.left_before >= pipe->shape.limit)
        oldest.if_lost = DROP_QUEUE_FULL;
    return oldest;
}

void pipe_free(struct pipe *pipe)
{
    free(pipe->entrants);
}
