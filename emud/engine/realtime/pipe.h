/* The frames inside one netem qdisc. netem counts its drops but does not say which frames they were or why,
 * so we watch frames go in and come out. A qdisc keeps their order: those that a later one overtakes were
 * dropped, and for want of room if the qdisc was full when they came. */
#pragma once

#include "base/drop.h"
#include "base/probe.h"
#include "emud/host/shaper.h"

struct entrant {
    uint32_t digest;
    uint16_t size;
    enum drop_reason if_lost; /* although there was room */
    struct probe passenger;
    int64_t entered_ns;
    uint64_t left_before; /* how many had come out by then */
};

/* Zeroed, it is empty. */
struct pipe {
    struct leaf leaf;
    struct shape shape; /* as the kernel has it */
    struct entrant *entrants;
    uint32_t first, count, capacity;
    uint64_t left;
    int64_t last_left_ns;
};

void pipe_enter(struct pipe *pipe, struct entrant entrant);
/* How many frames are ahead of the first with that digest; -1 if there is none. */
int pipe_find(const struct pipe *pipe, uint32_t digest);
/* The oldest frame has come out. */
void pipe_leave(struct pipe *pipe, int64_t time_ns);
/* When the oldest frame is to come out, unless it was dropped. The pipe must not be empty. */
int64_t pipe_due_ns(const struct pipe *pipe);
/* Takes the oldest frame out as dropped, with the reason in `if_lost`. */
struct entrant pipe_drop(struct pipe *pipe);
void pipe_free(struct pipe *pipe);
