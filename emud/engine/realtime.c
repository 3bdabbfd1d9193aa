#include "emud/engine/realtime.h"

#include "base/memory.h"
#include "emud/engine/parts.h"
#include "emud/host/isolate.h"
#include "emud/host/skip.h"
#include "emud/host/system.h"
#include "emud/programs/programs.h"
#include "emud/steer/ports.h"
#include "emud/traffic/flows.h"

#include <sched.h>
#include <stdlib.h>

/* Enough to batch system calls, few enough that sockets and signals get their turn. */
#define FRAMES_PER_TURN 256
/* A signal that comes just before the wait is noticed after this long. */
#define LONGEST_WAIT_NS (100 * MILLISECOND)
/* Scenario time for one turn, so that signals and sockets get theirs however far behind the run is. */
#define TURN_NS (10 * MILLISECOND)
#define OVERLOAD_NS (20 * MILLISECOND)

/* These have to exist before the run does, while emud is small and has one thread. */
static struct keeper keeper;
static struct ports *ports;

bool realtime_isolate(const struct scenario *scenario, struct error *error)
{
    return ports_open(&ports, scenario, error) && isolate_network(error) && keeper_start(&keeper, error);
}

static void close_ports(void)
{
    ports_close(ports);
    ports = NULL;
}

void realtime_abandon(void)
{
    close_ports();
    keeper_stop(&keeper);
}

bool realtime_setup(struct run *run, const struct datapath *datapath, size_t size, struct error *error)
{
    struct realtime *realtime = xcalloc(1, size);
    run->state = realtime;
    *realtime = (struct realtime){.run = run, .datapath = datapath};
    raise_descriptor_limit();
    return parts_open(realtime, &keeper, error) &&
           (!run_goes_on(run) || ports_start(ports, &realtime->network, error));
}

static void take_frame(struct realtime *realtime, const struct port_frame *seen)
{
    struct frame frame;
    if (seen->node >= realtime->network.node_count)
        return;
    if (seen->to_node)
        realtime->datapath->arrived(realtime, seen);
    else if (tracker_sent(realtime->tracker, seen, &frame))
        realtime->datapath->sent(realtime, seen->radio, &frame);
}

static int64_t earlier(int64_t a_ns, int64_t b_ns)
{
    return a_ns < b_ns ? a_ns : b_ns;
}

static void advance_to(struct run *run, int64_t time_ns)
{
    time_ns = earlier(time_ns, run->end_ns);
    if (time_ns >= run->timers.now_ns)
        timers_run(&run->timers, time_ns);
}

static void catch_up(struct realtime *realtime)
{
    int64_t now_ns = wall_clock_now_ns(&realtime->clock), unix_epoch_ns = clock_ns(CLOCK_REALTIME) - now_ns;
    int64_t most_ns = earlier(timers_next_ns(&realtime->run->timers), now_ns) + TURN_NS;
    struct port_frame frame;
    for (int taken = 0; ring_peek(&realtime->ring, &frame); taken++) {
        if (taken == FRAMES_PER_TURN)
            return;
        int64_t stamp_ns = frame.unix_ns - unix_epoch_ns;
        if (stamp_ns > now_ns)
            now_ns = wall_clock_now_ns(&realtime->clock);
        if (earlier(stamp_ns, now_ns) > most_ns)
            break;
        advance_to(realtime->run, earlier(stamp_ns, now_ns));
        take_frame(realtime, &frame);
        ring_release(&realtime->ring);
    }
    advance_to(realtime->run, earlier(now_ns, most_ns));
}

/* Real-time priority keeps deliveries punctual on a busy host. But with more work than it can do, emud would
 * starve the kernel's network thread on its processor, so it steps down until it has caught up. */
static void choose_priority(struct realtime *realtime, int64_t behind_ns)
{
    if (realtime->overloaded ? behind_ns >= 0 : behind_ns < OVERLOAD_NS)
        return;
    realtime->overloaded = !realtime->overloaded;
    set_priority(realtime->overloaded ? PRIORITY_HIGH : PRIORITY_REAL_TIME);
}

static void await_work(struct realtime *realtime)
{
    const struct run *run = realtime->run;
    int64_t due_ns = earlier(timers_next_ns(&run->timers), run->end_ns);
    due_ns = earlier(due_ns, run->timers.now_ns + LONGEST_WAIT_NS);
    int64_t behind_ns = wall_clock_now_ns(&realtime->clock) - due_ns;
    choose_priority(realtime, behind_ns);
    loop_wait(&realtime->loop, behind_ns >= 0 ? 0 : realtime->clock.epoch_ns + due_ns);
}

void realtime_fly(struct run *run)
{
    struct realtime *realtime = run->state;
    resolver_wait(realtime->resolver);
    if (!run->guest)
        jobs_measure_waits(realtime->jobs);
    programs_start(realtime->programs);
    set_priority(PRIORITY_REAL_TIME);
    realtime->loop.has_exact_timeouts = sched_getscheduler(0) == SCHED_RR;
    if (run->guest)
        skip_waits_on(realtime->loop.fd);
    int64_t lead_ns = run->guest ? 0 : routers_start_ns(realtime->routers);
    realtime->clock.epoch_ns = monotonic_ns() + lead_ns;
    realtime->clock.running = true;
    results_set_epoch(run->results, clock_ns(CLOCK_REALTIME) + lead_ns);
    routers_start(realtime->routers);
    struct timespec epoch = to_timespec(realtime->clock.epoch_ns);
    if (lead_ns)
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &epoch, NULL);
    while (run_goes_on(run)) {
        await_work(realtime);
        catch_up(realtime);
        if (realtime->datapath->flush)
            realtime->datapath->flush(realtime);
        loop_dispatch(&realtime->loop);
    }
    realtime->clock.running = false;
    set_priority(PRIORITY_ORDINARY);
}

void realtime_teardown(struct run *run)
{
    struct realtime *realtime = run->state;
    if (realtime->datapath->finish)
        realtime->datapath->finish(realtime);
    close_ports();
    parts_close(realtime, &keeper);
    free(realtime);
    run->state = NULL;
}

void realtime_tick(struct run *run)
{
    struct realtime *realtime = run->state;
    results_lag(run->results, wall_clock_now_ns(&realtime->clock) - run->timers.now_ns);
    routers_tick(realtime->routers);
    tracker_tick(realtime->tracker);
}

void realtime_send(struct run *run, const struct flow *flow, struct probe probe)
{
    struct realtime *realtime = run->state;
    if (flow->transport == TRANSPORT_TCP)
        tcp_flows_send(realtime->tcp_flows, probe);
    else
        udp_flows_send(realtime->udp_flows, flow, probe);
}

void realtime_power(struct run *run, uint32_t node, bool up)
{
    struct realtime *realtime = run->state;
    jobs_power(realtime->jobs, node, up);
}
