#include "emud/engine/realtime/realtime.h"

#include "base/memory.h"
#include "emud/engine/realtime/agents.h"
#include "emud/engine/realtime/daemons.h"
#include "emud/engine/realtime/flows.h"
#include "emud/engine/realtime/jobs.h"
#include "emud/engine/realtime/programs.h"
#include "emud/engine/realtime/traffic.h"
#include "emud/host/isolate.h"
#include "emud/host/system.h"
#include "emud/steer/steer.h"

#include <stdlib.h>

/* Enough to batch system calls, few enough that sockets and signals get their turn. */
#define FRAMES_PER_TURN 256
/* A signal that comes just before the wait is noticed after this long. */
#define LONGEST_WAIT_NS (100 * MILLISECOND)
/* Scenario time for one turn, so that signals and sockets get theirs however far behind the run is. */
#define TURN_NS (10 * MILLISECOND)
#define OVERLOAD_NS (20 * MILLISECOND)

/* It has to exist before the run does, while emud is small and has one thread. */
static struct keeper keeper;

bool realtime_has_ipv6(const struct scenario_node *node)
{
    const struct daemon *daemon = daemon_of(node);
    return node->command_count || (daemon && daemon->needs_ipv6);
}

struct telemetry realtime_telemetry(struct realtime *realtime, uint32_t node)
{
    struct telemetry telemetry = run_telemetry(realtime->run, node);
    if (realtime->carriage->in_kernel)
        telemetry.queue_length = realtime->carriage->queue_length(realtime, node);
    return telemetry;
}

bool realtime_isolate(struct error *error)
{
    return isolate_network(error) && keeper_start(&keeper, error);
}

static bool make_nodes(struct realtime *realtime, struct error *error)
{
    const struct scenario *scenario = realtime->run->scenario;
    if (!network_open(&realtime->network, scenario->radio_count, scenario->mtu, error))
        return false;
    for (uint32_t node = 0; node < scenario->node_count; node++) {
        if (!run_goes_on(realtime->run))
            return true;
        if (!network_add_node(&realtime->network, realtime_has_ipv6(&scenario->nodes[node]), error)) {
            struct error cause = *error;
            return FAIL(error, "at node %u of %zu: %s", node + 1, scenario->node_count, cause.text);
        }
    }
    return true;
}

bool realtime_setup(struct run *run, const struct carriage *carriage, size_t size, struct error *error)
{
    struct realtime *realtime = run->state = xcalloc(1, size);
    *realtime = (struct realtime){.run = run, .carriage = carriage, .keeper = &keeper};
    raise_descriptor_limit();
    traffic_open(realtime);
    if (!loop_open(&realtime->loop, error) || !jobs_open(realtime, error) ||
        !programs_open(realtime, error) || !make_nodes(realtime, error))
        return false;
    if (!run_goes_on(run))
        return true;
    realtime->introducer = introducer_start(&realtime->network, error);
    return realtime->introducer &&
           ring_open(&realtime->ring, &realtime->loop, run->scenario->mtu, carriage->in_kernel, error) &&
           carriage->setup(realtime, error) && udp_flows_open(realtime, error) &&
           tcp_flows_open(realtime, error) && agents_open(realtime, error) && steering_open(realtime, error);
}

static void take_frame(struct realtime *realtime, const struct port_frame *seen)
{
    struct frame frame;
    if (seen->node >= realtime->network.node_count)
        return;
    if (seen->to_node)
        realtime->carriage->arrived(realtime, seen);
    else if (traffic_sent(realtime, seen, &frame))
        realtime->carriage->sent(realtime, seen->radio, &frame);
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
    int64_t now_ns = realtime_now_ns(realtime), unix_epoch_ns = clock_ns(CLOCK_REALTIME) - now_ns;
    int64_t most_ns = earlier(timers_next_ns(&realtime->run->timers), now_ns) + TURN_NS;
    struct port_frame frame;
    for (int taken = 0; ring_peek(&realtime->ring, &frame); taken++) {
        if (taken == FRAMES_PER_TURN)
            return;
        int64_t stamp_ns = frame.unix_ns - unix_epoch_ns;
        if (stamp_ns > now_ns)
            now_ns = realtime_now_ns(realtime);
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
    int64_t behind_ns = realtime_now_ns(realtime) - due_ns;
    choose_priority(realtime, behind_ns);
    loop_wait(&realtime->loop, behind_ns >= 0 ? 0 : realtime->epoch_ns + due_ns);
}

void realtime_fly(struct run *run)
{
    struct realtime *realtime = run->state;
    introducer_wait(realtime->introducer);
    programs_start(realtime);
    set_priority(PRIORITY_REAL_TIME);
    realtime->epoch_ns = monotonic_ns();
    realtime->flying = true;
    results_set_epoch(run->results, clock_ns(CLOCK_REALTIME));
    agents_start(realtime);
    while (run_goes_on(run)) {
        await_work(realtime);
        catch_up(realtime);
        if (realtime->carriage->flush)
            realtime->carriage->flush(realtime);
        loop_dispatch(&realtime->loop);
    }
    realtime->flying = false;
    set_priority(PRIORITY_ORDINARY);
}

void realtime_teardown(struct run *run)
{
    struct realtime *realtime = run->state;
    if (realtime->carriage->finish)
        realtime->carriage->finish(realtime);
    tcp_flows_close(realtime);
    traffic_close(realtime);
    ring_close(&realtime->ring, &realtime->loop);
    jobs_close(realtime);
    steering_close(realtime);
    udp_flows_close(realtime); /* an emud-node delivers what it had heard before it goes */
    keeper_stop(&keeper);
    agents_close(realtime);
    programs_close(realtime);
    introducer_stop(realtime->introducer);
    network_close(&realtime->network);
    loop_close(&realtime->loop);
    free(realtime);
    run->state = NULL;
}

void realtime_tick(struct run *run)
{
    struct realtime *realtime = run->state;
    results_lag(run->results, realtime_now_ns(realtime) - run->timers.now_ns);
    agents_tick(realtime);
    traffic_tick(realtime);
}

void realtime_send(struct run *run, const struct flow *flow, struct probe probe)
{
    (flow->transport == TRANSPORT_TCP ? tcp_flows_send : udp_flows_send)(run->state, flow, probe);
}

void realtime_power(struct run *run, uint32_t node, bool up)
{
    jobs_power(run->state, node, up);
}
