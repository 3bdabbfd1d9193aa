#include "emud/engine/realtime/traffic.h"

#include "base/memory.h"
#include "base/table.h"
#include "base/wire.h"
#include "emud/engine/realtime/agents.h"
#include "emud/engine/realtime/daemons.h"
#include "emud/host/overflows.h"
#include "node/core/node.h"

#include <net/ethernet.h>
#include <netinet/icmp6.h>
#include <stdlib.h>

/* A kernel forwards within microseconds, unless the host is so busy that it puts its network work off. */
#define FORWARDING_NS (500 * MILLISECOND)
#define USUAL_FORWARDING_NS (5 * MILLISECOND)
#define INTRODUCTION_NS (100 * MILLISECOND)
#define IPV6_HEADER_SIZE 40
#define UDP_HEADER_SIZE 8

struct stay {
    struct probe probe;
    uint32_t node;
    enum drop_reason reason; /* if the packet never leaves */
    int64_t since_ns;
};

struct traffic {
    struct table stays;
    struct table introductions;
    int64_t checked_ns; /* for overflows */
    uint64_t backlog_overflows;
    struct table node_overflows; /* as last read */
};

void traffic_open(struct realtime *realtime)
{
    realtime->traffic = xcalloc(1, sizeof *realtime->traffic);
    *realtime->traffic = (struct traffic){.stays = TABLE_OF(struct stay),
                                          .introductions = TABLE_OF(int64_t),
                                          .node_overflows = TABLE_OF(uint64_t),
                                          .backlog_overflows = backlog_overflows()};
}

static uint16_t ether_type(const struct frame *frame)
{
    return (uint16_t)(frame->bytes[12] << 8 | frame->bytes[13]);
}

static struct reader ether_payload(const struct frame *frame)
{
    return READER(frame->bytes + ETHERNET_HEADER_SIZE, frame->size - ETHERNET_HEADER_SIZE);
}

static bool read_datagram(const struct frame *frame, struct datagram *datagram)
{
    struct reader ip = ether_payload(frame);
    return ether_type(frame) == ETHERTYPE_IP && datagram_read(ip.at, ip.left, datagram);
}

/* What follows the frame's IPv6 header, if that is `protocol`; else a reader that has failed. */
static struct reader ipv6_payload(const struct frame *frame, uint8_t protocol)
{
    struct reader reader = ether_payload(frame);
    const uint8_t *header = read_bytes(&reader, IPV6_HEADER_SIZE);
    reader.failed = !header || ether_type(frame) != ETHERTYPE_IPV6 || header[6] != protocol;
    return reader;
}

/* Neighbour entries. */

/* When the node first got the entry; it gets it now if it is new, or `again`. */
static int64_t introduce(struct realtime *realtime, struct introduction entry, bool again)
{
    struct table *introductions = &realtime->traffic->introductions;
    uint32_t count = introductions->count;
    int64_t *first_ns = table_put(introductions, (uint64_t)entry.node << 32 | entry.peer << 16 |
                                                     entry.radio << 8 | entry.family);
    if (introductions->count > count)
        *first_ns = realtime->run->timers.now_ns;
    if (introductions->count > count || again)
        introducer_add(realtime->introducer, entry);
    return *first_ns;
}

void traffic_introduce(struct realtime *realtime, uint32_t node, enum radio_index radio, uint32_t peer,
                       int family)
{
    if (family == AF_INET || realtime_has_ipv6(&realtime->run->scenario->nodes[node]))
        introduce(realtime, (struct introduction){node, peer, radio, family}, false);
}

/* The node that an ARP request or a neighbour solicitation asks for, or NODE_NONE. */
static node_id node_asked_for(const struct frame *frame, enum radio_index radio)
{
    if (ether_type(frame) == ETHERTYPE_ARP) {
        struct reader arp = ether_payload(frame);
        read_bytes(&arp, 6);
        bool is_request = read_u16(&arp) == 1;
        read_bytes(&arp, 16);
        uint32_t target = read_u32(&arp);
        return is_request && (target & NET_MASK) == radio_net(radio) ? (node_id)target : NODE_NONE;
    }
    const uint8_t *icmp = read_bytes((struct reader[]){ipv6_payload(frame, IPPROTO_ICMPV6)}, 24);
    if (!icmp || icmp[0] != ND_NEIGHBOR_SOLICIT)
        return NODE_NONE;
    node_id id = (node_id)(icmp[22] << 8 | icmp[23]);
    uint8_t address[16];
    link_local_address(address, radio, id);
    return memcmp(icmp + 8, address, sizeof address) == 0 ? id : NODE_NONE;
}

/* Answers a node that looks for one it has never heard. One that still asks later is running a program
 * such as arping, or has lost its entries, so its question does not count as answered. */
static bool answer_question(struct realtime *realtime, enum radio_index radio, const struct frame *frame)
{
    node_id id = node_asked_for(frame, radio);
    if (id == NODE_NONE || id > realtime->network.node_count || id == frame->from + 1)
        return false;
    int family = ether_type(frame) == ETHERTYPE_ARP ? AF_INET : AF_INET6;
    int64_t first_ns = introduce(realtime, (struct introduction){frame->from, id - 1U, radio, family}, true);
    return realtime->run->timers.now_ns < first_ns + INTRODUCTION_NS;
}

/* Flows' packets in the kernels. */

static uint64_t stay_key(struct probe probe)
{
    return (uint64_t)probe.flow << 32 | probe.sequence;
}

void traffic_follow(struct realtime *realtime, struct probe probe, uint32_t node,
                    enum drop_reason if_it_stays)
{
    struct stay *stay = table_put(&realtime->traffic->stays, stay_key(probe));
    *stay = (struct stay){probe, node, if_it_stays, realtime_now_ns(realtime)};
}

static void end_stay(struct realtime *realtime, const struct stay *stay, enum drop_reason reason)
{
    results_dropped(realtime->run->results, stay->probe, stay->since_ns, stay->node, reason);
    table_remove(&realtime->traffic->stays, stay_key(stay->probe));
}

/* A packet may have left its relay, and then found a processor's backlog or the ring full. */
static void check_overflows(struct realtime *realtime)
{
    struct traffic *traffic = realtime->traffic;
    int64_t since_ns = traffic->checked_ns - USUAL_FORWARDING_NS;
    traffic->checked_ns = realtime_now_ns(realtime);
    unsigned overflow = ring_take_overflow(&realtime->ring);
    results_frames_lost(realtime->run->results, DROP_HOST_LATE, overflow);
    uint64_t before = traffic->backlog_overflows;
    if (traffic->stays.count)
        traffic->backlog_overflows = backlog_overflows();
    if (!overflow && traffic->backlog_overflows == before)
        return;
    TABLE_EACH (&traffic->stays, struct stay, stay)
        if (stay->since_ns >= since_ns)
            stay->reason = DROP_HOST_LATE;
}

void traffic_tick(struct realtime *realtime)
{
    check_overflows(realtime);
    TABLE_EACH (&realtime->traffic->stays, struct stay, stay)
        if (stay->since_ns + FORWARDING_NS < realtime->run->timers.now_ns)
            end_stay(realtime, stay, stay->reason);
}

uint64_t traffic_take_overflows(struct realtime *realtime, uint32_t node)
{
    if (!network_enter(&realtime->network, node))
        return 0;
    uint64_t *latest = table_put(&realtime->traffic->node_overflows, node), before = *latest;
    *latest = socket_overflows() + device_overflows();
    network_leave(&realtime->network);
    return *latest > before ? *latest - before : 0;
}

/* Only if a packet needs explaining, since it means a visit to every node. */
static void count_overflows(struct realtime *realtime)
{
    struct run *run = realtime->run;
    struct results_progress progress = results_progress(run->results);
    if (progress.delivered == progress.sent)
        return;
    /* An engine that puts frames on the ports itself has counted their refusals. */
    uint64_t count = realtime->carriage->in_kernel ? device_overflows() : 0;
    for (uint32_t node = 0; node < realtime->network.node_count; node++)
        if (!agents_is_away(realtime, node))
            count += traffic_take_overflows(realtime, node);
    results_frames_lost(run->results, DROP_HOST_LATE, count);
}

void traffic_close(struct realtime *realtime)
{
    struct traffic *traffic = realtime->traffic;
    if (realtime->ring.slots)
        check_overflows(realtime);
    count_overflows(realtime);
    int64_t recent_ns = realtime->run->timers.now_ns - USUAL_FORWARDING_NS;
    TABLE_EACH (&traffic->stays, struct stay, stay)
        end_stay(realtime, stay, stay->since_ns > recent_ns ? DROP_HELD : stay->reason);
    table_free(&traffic->stays);
    table_free(&traffic->node_overflows);
    table_free(&traffic->introductions);
    free(traffic);
}

/* The probe of a flow's packet that no mesh header wraps. */
static struct probe bare_probe(const struct frame *frame)
{
    struct reader ip = ether_payload(frame);
    return ether_type(frame) == ETHERTYPE_IP ? probe_in_packet(ip.at, ip.left) : (struct probe){0};
}

static struct probe any_probe(const struct frame *frame)
{
    struct reader ip = ether_payload(frame);
    return ether_type(frame) == ETHERTYPE_IP ? probe_on_radio(ip.at, ip.left) : (struct probe){0};
}

struct probe traffic_passenger(const struct frame *frame)
{
    return frame->to == EVERY_DRONE ? any_probe(frame) : bare_probe(frame);
}

void traffic_lost(struct realtime *realtime, struct probe passenger, int64_t time_ns, uint32_t from,
                  uint32_t to, enum drop_reason reason)
{
    const struct scenario *scenario = realtime->run->scenario;
    /* Where its daemon has found no route, the kernel takes the destination for a neighbour. */
    if (passenger.valid && reason == DROP_OUT_OF_RANGE && to < scenario->node_count &&
        scenario->nodes[from].routing->kind == ROUTING_DAEMON && passenger.flow < scenario->flow_count &&
        scenario->flows[passenger.flow].to == to &&
        !network_has_route(&realtime->network, from, NET_RADIO + to + 1))
        reason = DROP_NO_ROUTE;
    results_dropped(realtime->run->results, passenger, time_ns, from, reason);
}

/* Frames. */

/* The frame's UDP port, or 0, and the size of its payload. */
static uint16_t udp_port(const struct frame *frame, size_t *size)
{
    struct datagram datagram;
    if (read_datagram(frame, &datagram)) {
        *size = datagram.size;
        return datagram.port;
    }
    struct reader udp = ipv6_payload(frame, IPPROTO_UDP);
    const uint8_t *header = read_bytes(&udp, UDP_HEADER_SIZE);
    *size = udp.left;
    return header ? (uint16_t)(header[2] << 8 | header[3]) : 0;
}

/* Whether the frame is a message of its sender's routing. An emud-node counts its own. */
static bool count_routing_message(const struct run *run, const struct frame *frame)
{
    const struct scenario_node *node = &run->scenario->nodes[frame->from];
    if (node->routing->kind == ROUTING_NONE)
        return false;
    size_t size;
    uint16_t port = udp_port(frame, &size);
    if (node->routing->kind == ROUTING_BUILT_IN)
        return port == node->routing->protocol->port;
    if (port != daemon_of(node)->port)
        return false;
    results_daemon_message(run->results, frame->from, size);
    return true;
}

static bool is_listener_report(const struct frame *frame)
{
    return memcmp(frame->bytes, (const uint8_t[]){0x33, 0x33, 0, 0, 0, 0x16}, 6) == 0;
}

bool traffic_sent(struct realtime *realtime, const struct port_frame *seen, struct frame *frame)
{
    struct run *run = realtime->run;
    node_id to = ethernet_node(seen->bytes);
    *frame = (struct frame){.from = seen->node,
                            .to = to == NODE_BROADCAST ? EVERY_DRONE : to - 1U,
                            .size = seen->size,
                            .bytes = seen->bytes};
    if (to == NODE_BROADCAST &&
        (is_listener_report(frame) ||
         (answer_question(realtime, seen->radio, frame) && !realtime->carriage->in_kernel)))
        return false;
    struct probe probe = bare_probe(frame);
    if (probe.valid)
        table_remove(&realtime->traffic->stays, stay_key(probe));
    if (to != NODE_BROADCAST &&
        (to == NODE_NONE || to > realtime->network.node_count || to == frame->from + 1)) {
        results_frames_lost(run->results, DROP_OUT_OF_RANGE, 1);
        results_dropped(run->results, probe, run->timers.now_ns, frame->from, DROP_NO_ROUTE);
        return false;
    }
    if (!world_is_up(run->world, frame->from))
        return true;
    frame->control = count_routing_message(run, frame);
    results_capture(run->results, frame->from, run->timers.now_ns, frame->bytes, frame->size);
    if (probe.valid)
        results_forwarded(run->results, probe, run->timers.now_ns, frame->from, frame->to);
    return true;
}

void traffic_delivered(struct realtime *realtime, enum radio_index radio, const struct frame *frame,
                       uint32_t receiver)
{
    struct run *run = realtime->run;
    results_capture(run->results, receiver, run->timers.now_ns, frame->bytes, frame->size);
    traffic_introduce(realtime, receiver, radio, frame->from, AF_INET);
    if (ether_type(frame) == ETHERTYPE_IPV6)
        traffic_introduce(realtime, receiver, radio, frame->from, AF_INET6);
    /* While emud-node restarts, the radio takes frames that nobody reads. */
    if (agents_is_away(realtime, receiver))
        results_dropped(run->results, any_probe(frame), run->timers.now_ns, receiver, DROP_NODE_DOWN);
    struct probe probe = bare_probe(frame);
    struct datagram datagram;
    if (probe.valid && read_datagram(frame, &datagram) && (node_id)datagram.destination != receiver + 1)
        traffic_follow(realtime, probe, receiver, datagram.ttl <= 1 ? DROP_HOP_LIMIT : DROP_NO_ROUTE);
}
