/* GeoUAVs on the wire. Positions and distances are single-precision metres.
 *
 *   packet header  sender:3x32 centre:3x32 radius:32 retry:8      the radius is 0 in a packet for one node
 *   ack            type:8 source:16 sequence:32 distance:32 */
#pragma once

#include "node/core/protocol.h"

enum {
    GEO_ACK
};

struct geo_header {
    struct vec3 sender, centre;
    double radius_m;
    uint8_t retry; /* 0 on the sender's first try */
};

/* "A node this far from the target has the packet." */
struct geo_ack {
    uint64_t packet_key;
    double distance_m;
};

void geo_header_write(struct packet *packet, const struct geo_header *header);
bool geo_header_read(const struct packet *packet, struct geo_header *header);
void geo_ack_send(struct node *node, struct geo_ack ack);
bool geo_ack_read(const uint8_t *bytes, size_t size, struct geo_ack *ack);
