/* The run's network namespaces. Each radio of each node is a veth pair: radio0, radio1 and so on in the node,
 * and its port in the hub, where emud itself lives. Nothing has a name on the host, so all of it dies with
 * the last descriptor and process. Nodes are indexed from 0. */
#pragma once

#include "base/inet.h"
#include "base/ip_summary.h"
#include "emud/host/netlink.h"
#include "emud/host/sysctl.h"

#include <net/if.h>

#define IPV6_PREFIX_LENGTH 64

struct network {
    int hub, *nodes;        /* their namespaces */
    struct netlink netlink; /* of the hub */
    uint32_t node_count;
    unsigned *radios; /* of each node; bit i: it has radio i */
    unsigned radio_count, mtu;
    struct sysctls sysctls;
};

/* Interface indexes are fixed, so nothing has to be looked up. The kernel's own devices take the lowest. */
#define FIRST_RADIO_INDEX 100
#define FIRST_BRIDGE_INDEX 200
#define FIRST_PORT_INDEX 1000
/* Odd, since the kernel finds a port for each frame in one of 256 lists, by the low bits of its index. */
#define PORT_STRIDE (RADIOS_MAX | 1)

static inline int port_index(uint32_t node, enum radio_index radio)
{
    return FIRST_PORT_INDEX + (int)(node * PORT_STRIDE + radio);
}

/* For an index that is no port's, the node is one that no network has. */
static inline uint32_t port_node(uint32_t index)
{
    return (index - FIRST_PORT_INDEX) / PORT_STRIDE;
}

static inline enum radio_index port_radio(uint32_t index)
{
    return (index - FIRST_PORT_INDEX) % PORT_STRIDE;
}

struct ifreq port_name(uint32_t node, enum radio_index radio);

/* Call after isolate_network(). Close the network even if this fails; a zeroed one may be closed too. */
bool network_open(struct network *network, unsigned radio_count, unsigned mtu, struct error *error);
void network_close(struct network *network);
/* Adds the next node, as a router with its radios up. */
bool network_add_node(struct network *network, bool ipv6, struct error *error);
/* The same with only some of the radios: bit i for radio i. */
bool network_add_node_with(struct network *network, unsigned radios, bool ipv6, struct error *error);
/* Joins the ports of each radio in a bridge that knows the radios' addresses, learns others, and floods only
 * broadcasts. */
bool network_bridge(struct network *network, struct error *error);

/* Moves the calling thread into the node's network, and back to the hub. */
bool network_enter(const struct network *network, uint32_t node);
void network_leave(const struct network *network);
/* An IPv4 socket inside the node that does not block, or -1. */
int network_socket(struct network *network, uint32_t node, int type, struct error *error);
/* Whether the node has a route to the address other than that of its radio's whole subnet. */
bool network_has_route(struct network *network, uint32_t node, const struct ip_address *address);
/* False while a program keeps the node's end down. */
bool network_port_is_running(struct network *network, uint32_t node, enum radio_index radio);
