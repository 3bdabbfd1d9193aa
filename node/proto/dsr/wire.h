/* DSR's options header (RFC 4728, section 6). A packet's header is one, with a Source Route option. A message
 * is one too, after the IPv4 source and destination addresses that the RFC keeps in the IP header. */
#pragma once

#include "node/core/path.h"

/* A packet's header has room for 20 addresses, one of which may be that of a node that salvages it. */
#define DSR_HOPS_MAX 20
#define DSR_SALVAGE_MAX 15

struct dsr_source_route {
    struct path path; /* from the source, or from the last node that salvaged the packet */
    uint8_t salvage;
    uint8_t receiver; /* the place on the path of the node that this hop is for */
};

struct dsr_error {
    node_id from, to, unreachable;
    uint8_t salvage;
};

/* An option is absent if its path is empty, or the error's `from` is NODE_NONE. */
struct dsr_message {
    node_id source, destination;
    uint16_t request_id;
    node_id target;
    struct path request; /* from the source to the last sender */
    struct path reply;   /* from the destination to the request's target */
    struct dsr_error error;
    struct dsr_source_route route;
};

void dsr_write_message(const struct node *node, struct writer *writer, const struct dsr_message *message);
bool dsr_read_message(const struct node *node, const uint8_t *bytes, size_t size,
                      struct dsr_message *message);
void dsr_write_header(const struct node *node, struct packet *packet, const struct dsr_source_route *route);
bool dsr_read_header(const struct node *node, const struct packet *packet, struct dsr_source_route *route);
