#include "emud/engine/realtime/agents.h"

#include "base/memory.h"
#include "base/wire.h"
#include "emud/engine/realtime/jobs.h"
#include "emud/engine/realtime/traffic.h"
#include "emud/host/isolate.h"
#include "emud/host/system.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* With no sign of life from any of them. */
#define READY_TIMEOUT_NS (20 * SECOND)
#define STATUSES_SIZE (1 << 20)
#define MESSAGES_PER_TURN 4

struct agent {
    struct job job;
    struct watch channel;
    bool ready;
};

struct agents {
    struct agent *of_node; /* a node without an emud-node has a zeroed one */
    size_t ready_count;
    char *program;
    int board_fd;
    struct board *board;
};

static bool is_built_in(const struct scenario *scenario, uint32_t node)
{
    return scenario->nodes[node].routing->kind == ROUTING_BUILT_IN;
}

static void send_status(const struct agent *agent, struct transmit_status status)
{
    if (agent->ready)
        send(agent->channel.fd, &status, sizeof status, MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void take_event(struct agent *agent, struct node_event event)
{
    struct realtime *realtime = agent->job.realtime;
    if (event.kind == EVENT_DROP && event.detail == DROP_HELD && agent->job.state == JOB_STOPPING)
        event.detail = DROP_NODE_DOWN;
    /* Between the run's end and its SIGTERM, a node talks into a radio that has stopped. */
    if (!realtime->flying && event.time_ns > realtime->run->timers.now_ns) {
        if (event.kind != EVENT_FORWARD && (event.kind != EVENT_DROP || event.detail == DROP_DUPLICATE))
            return;
        event = (struct node_event){.time_ns = realtime->run->timers.now_ns,
                                    .probe = event.probe,
                                    .kind = EVENT_DROP,
                                    .detail = DROP_HELD};
    }
    results_node_event(realtime->run->results, agent->job.node, &event);
}

static void take_record(struct agent *agent, const struct channel_record *record)
{
    struct realtime *realtime = agent->job.realtime;
    struct run *run = realtime->run;
    switch (record->kind) {
    case CHANNEL_READY:
        agent->ready = true;
        realtime->agents->ready_count++;
        if (realtime->flying) {
            traffic_take_overflows(realtime, agent->job.node); /* mesh0 had nobody to be late */
            send_status(agent, (struct transmit_status){0});
        }
        break;
    case CHANNEL_EVENT:
        take_event(agent, record->event);
        break;
    case CHANNEL_LAG:
        results_lag(run->results, record->lag_ns);
        break;
    case CHANNEL_FLY_TO:
        pilot_fly_to(world_pilot(run->world, agent->job.node), run->timers.now_ns, record->target);
        break;
    case CHANNEL_RESUME:
        pilot_resume(world_pilot(run->world, agent->job.node), run->timers.now_ns);
        break;
    }
}

static void close_channel(struct agent *agent)
{
    watch_close(&agent->job.realtime->loop, &agent->channel);
    agent->ready = false;
}

/* False once nothing more is waiting. */
static bool read_channel(struct agent *agent)
{
    struct channel_record records[MESSAGES_PER_TURN][CHANNEL_BATCH];
    struct iovec parts[MESSAGES_PER_TURN];
    struct mmsghdr messages[MESSAGES_PER_TURN];
    for (int i = 0; i < MESSAGES_PER_TURN; i++) {
        parts[i] = (struct iovec){records[i], sizeof records[i]};
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &parts[i], .msg_iovlen = 1}};
    }
    int count = recvmmsg(agent->channel.fd, messages, MESSAGES_PER_TURN, MSG_DONTWAIT, NULL);
    for (int i = 0; i < count; i++) {
        if (messages[i].msg_len == 0) {
            close_channel(agent);
            return false;
        }
        for (size_t k = 0; k < messages[i].msg_len / sizeof records[i][0]; k++)
            take_record(agent, &records[i][k]);
    }
    /* A node that leaves statuses unread resets the channel, but its last records are still to come. */
    return count > 0 || errno == ECONNRESET;
}

static void on_channel(struct watch *watch, uint32_t events)
{
    (void)events;
    read_channel(CONTAINER_OF(watch, struct agent, channel));
}

static void agent_ended(struct job *job, int status, bool asked)
{
    struct agent *agent = CONTAINER_OF(job, struct agent, job);
    while (agent->channel.open && read_channel(agent))
        continue;
    close_channel(agent);
    if (job->realtime->flying)
        results_frames_lost(job->realtime->run->results, DROP_HOST_LATE,
                            traffic_take_overflows(job->realtime, job->node));
    /* SIGTERM itself ends one that was still starting. */
    if (!asked || (status != 0 && status != 128 + SIGTERM))
        job_break_run(job, status);
}

/* Ends with NULL. Free each word, and the list. */
static char **agent_arguments(const char *program, const struct scenario *scenario, uint32_t index)
{
    const struct scenario_node *node = &scenario->nodes[index];
    const struct protocol *protocol = node->routing->protocol;
    char **words = NULL;
    size_t count = 0;
    *APPEND(words, count) = xstrdup(program);
    *APPEND(words, count) = xstrdup("--interface=radio0");
    if (scenario->radio_count > RADIO_CONTROL)
        *APPEND(words, count) = xstrdup("--control-interface=radio1");
    *APPEND(words, count) = xasprintf("--protocol=%s", protocol->name);
    for (const struct option_spec *option = protocol->options; option && option->name; option++) {
        char *value = option_format(option, node->routing->options);
        if (value)
            *APPEND(words, count) = xasprintf("--set=%s=%s", option->name, value);
        free(value);
    }
    *APPEND(words, count) = xasprintf("--seed=%" PRIu64, scenario->world.seed);
    if (node->drop_forwarded > 0)
        *APPEND(words, count) = xasprintf("--drop-forwarded=%s", number_text(node->drop_forwarded).text);
    *APPEND(words, count) = xstrdup("--emud=3,4");
    *APPEND(words, count) = NULL;
    return words;
}

static bool start_agent(struct job *job, struct error *error)
{
    struct realtime *realtime = job->realtime;
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair) < 0)
        return FAIL_SYSTEM(error, "make a socket pair");
    enlarge_socket_buffer(pair[0], SO_SNDBUF, STATUSES_SIZE);
    char **words = agent_arguments(realtime->agents->program, realtime->run->scenario, job->node);
    struct launch launch = {.arguments = (const char *const *)words,
                            .files = {[3] = pair[1], [4] = realtime->agents->board_fd}};
    bool started =
        watch_open(&realtime->loop, &CONTAINER_OF(job, struct agent, job)->channel, pair[0], error) &&
        job_launch(job, launch, error);
    for (char **word = words; *word; word++)
        free(*word);
    free(words);
    close(pair[1]);
    return started;
}

static bool find_emud_node(struct agents *agents, struct error *error)
{
    agents->program = sibling_program("emud-node");
    if (!agents->program)
        return FAIL_SYSTEM(error, "find emud's own folder");
    if (access(agents->program, X_OK) < 0)
        return FAIL_SYSTEM(error, "run %s, which built-in protocols need", agents->program);
    if (access("/dev/net/tun", R_OK | W_OK) < 0)
        return FAIL(error, "built-in protocols need /dev/net/tun (%s); use %s, or --engine sim",
                    strerror(errno), is_in_user_namespace() ? "sudo" : "a kernel with TUN");
    return true;
}

static bool make_board(struct agents *agents, const struct run *run, struct error *error)
{
    size_t size = board_size(run->scenario->node_count);
    agents->board_fd = memfd_create("board", MFD_CLOEXEC);
    void *board = agents->board_fd < 0 || ftruncate(agents->board_fd, (off_t)size) < 0
                      ? MAP_FAILED
                      : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, agents->board_fd, 0);
    if (board == MAP_FAILED)
        return FAIL_SYSTEM(error, "share memory with the nodes");
    agents->board = board;
    agents->board->node_count = run->scenario->node_count;
    return true;
}

static bool await_agents(struct realtime *realtime, size_t count, struct error *error)
{
    struct agents *agents = realtime->agents;
    int64_t waited_ns = 0;
    while (agents->ready_count < count && run_goes_on(realtime->run)) {
        size_t before = agents->ready_count;
        waited_ns += loop_turn(&realtime->loop);
        if (agents->ready_count > before)
            waited_ns = 0;
        else if (waited_ns > READY_TIMEOUT_NS)
            return FAIL(error, "emud-node hangs at its start in %zu of %zu nodes", count - before, count);
    }
    return true;
}

bool agents_open(struct realtime *realtime, struct error *error)
{
    struct run *run = realtime->run;
    size_t count = 0;
    for (uint32_t node = 0; node < run->scenario->node_count; node++)
        count += is_built_in(run->scenario, node);
    if (!count)
        return true;
    struct agents *agents = realtime->agents = xcalloc(1, sizeof *agents);
    agents->of_node = xcalloc(run->scenario->node_count, sizeof *agents->of_node);
    if (!find_emud_node(agents, error) || !make_board(agents, run, error))
        return false;
    agents_tick(realtime);
    for (uint32_t node = 0; node < run->scenario->node_count && run_goes_on(run); node++) {
        if (!is_built_in(run->scenario, node))
            continue;
        struct agent *agent = &agents->of_node[node];
        agent->channel.ready = on_channel;
        agent->job = (struct job){.node = node,
                                  .title = "emud-node",
                                  .log = "routing.log",
                                  .follows_power = true,
                                  .routes = true,
                                  .start = start_agent,
                                  .ended = agent_ended};
        job_add(realtime, &agent->job);
        job_begin(&agent->job);
    }
    return await_agents(realtime, count, error);
}

void agents_start(struct realtime *realtime)
{
    struct agents *agents = realtime->agents;
    if (!agents)
        return;
    agents->board->epoch_ns = realtime->epoch_ns;
    for (uint32_t node = 0; node < agents->board->node_count; node++)
        send_status(&agents->of_node[node], (struct transmit_status){0});
}

void agents_tick(struct realtime *realtime)
{
    if (!realtime->agents)
        return;
    struct run *run = realtime->run;
    struct board *board = realtime->agents->board;
    memcpy(board->radios, run->radio_facts, sizeof board->radios);
    for (uint32_t node = 0; node < board->node_count; node++) {
        struct board_status status = {run->timers.now_ns, world_motion(run->world, node),
                                      realtime_telemetry(realtime, node)};
        board_write(board, node + 1, &status);
    }
}

void agents_close(struct realtime *realtime)
{
    struct agents *agents = realtime->agents;
    if (!agents)
        return;
    for (uint32_t node = 0; node < realtime->run->scenario->node_count; node++)
        watch_close(&realtime->loop, &agents->of_node[node].channel);
    if (agents->board)
        munmap(agents->board, board_size(agents->board->node_count));
    if (agents->board_fd > 0)
        close(agents->board_fd);
    free(agents->program);
    free(agents->of_node);
    free(agents);
}

bool agents_is_away(const struct realtime *realtime, uint32_t node)
{
    if (!is_built_in(realtime->run->scenario, node))
        return false;
    const struct agent *agent = &realtime->agents->of_node[node];
    return !agent->ready || agent->job.state != JOB_RUNNING;
}

void agents_set_signal(struct realtime *realtime, enum radio_index radio, uint32_t receiver, uint32_t sender,
                       struct board_signal signal)
{
    if (realtime->agents && is_built_in(realtime->run->scenario, receiver))
        board_write_signal(realtime->agents->board, radio, receiver + 1, sender + 1, signal);
}

void agents_send_status(struct realtime *realtime, enum radio_index radio, const struct frame *frame,
                        enum drop_reason outcome, unsigned attempts)
{
    const struct run *run = realtime->run;
    struct datagram datagram;
    if (!run->radio_facts[radio].reports_status || frame->to == EVERY_DRONE ||
        !is_built_in(run->scenario, frame->from) || !realtime->flying ||
        !datagram_read(frame->bytes + ETHERNET_HEADER_SIZE, frame->size - ETHERNET_HEADER_SIZE, &datagram))
        return;
    if (datagram.port == PORT_MESH ||
        datagram.port == run->scenario->nodes[frame->from].routing->protocol->port)
        send_status(&realtime->agents->of_node[frame->from],
                    (struct transmit_status){wire_digest(datagram.payload, datagram.size), frame->to + 1,
                                             radio, outcome, attempts});
}
