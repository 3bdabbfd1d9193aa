/* The datagrams on PORT_MESH.
 *
 *     data:  1, flags, hops, header size, source (16 bits), destination (16), sequence (32),
 *            the protocol's header, the IP packet
 *     ack:   2, digest (32) of the acknowledged UDP payload
 */
#pragma once

#include "base/wire.h"
#include "node/core/packet.h"

#define MESH_DATAGRAM_MAX (RADIO_MTU_MAX - UDP_IP_HEADER_SIZE)
#define MESH_PACKET_MAX (RADIO_MTU_MAX - MESH_OVERHEAD)

enum mesh_type {
    MESH_DATA = 1,
    MESH_ACK = 2,
};

enum mesh_flag {
    MESH_FERRIED = 1,
    MESH_FLOODED = 2,
};

/* Points into the datagram. */
struct mesh_data {
    uint8_t flags, hops, header_size;
    node_id source, destination;
    uint32_t sequence;
    const uint8_t *header, *ip;
    size_t size;
};

/* Counts the hop that the packet is about to make. */
void mesh_write_data(struct writer *writer, const struct packet *packet);
bool mesh_read_data(const uint8_t *bytes, size_t size, struct mesh_data *data);
void mesh_write_ack(struct writer *writer, uint32_t digest);
bool mesh_read_ack(const uint8_t *bytes, size_t size, uint32_t *digest);
