/* The scenario's flows, over real sockets that emud holds inside the nodes. */
#pragma once

#include "emud/engine/realtime/realtime.h"

#include <netinet/in.h>

bool udp_flows_open(struct realtime *realtime, struct error *error);
void udp_flows_send(struct realtime *realtime, const struct flow *flow, struct probe probe);
void udp_flows_close(struct realtime *realtime);

/* A TCP flow is one connection, whose stream is a row of `size`-byte records that each start with a probe. */
bool tcp_flows_open(struct realtime *realtime, struct error *error);
void tcp_flows_send(struct realtime *realtime, const struct flow *flow, struct probe probe);
void tcp_flows_close(struct realtime *realtime);

static inline struct sockaddr_in flow_endpoint(uint32_t address)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(PORT_FLOW), .sin_addr = {htonl(address)}};
}

static inline void set_socket_option(int fd, int level, int option, int value)
{
    setsockopt(fd, level, option, &value, sizeof value);
}
