#include "node/proto/geo_uavs/wire.h"

#define ACK_SIZE 11

void geo_header_write(struct packet *packet, const struct geo_header *header)
{
    struct writer writer = WRITER(packet->header);
    write_vec3(&writer, header->sender);
    write_vec3(&writer, header->centre);
    write_float(&writer, header->radius_m);
    write_u8(&writer, header->retry);
    packet->header_size = writer.size;
}

bool geo_header_read(const struct packet *packet, struct geo_header *header)
{
    struct reader reader = READER(packet->header, packet->header_size);
    header->sender = read_vec3(&reader);
    header->centre = read_vec3(&reader);
    header->radius_m = read_float(&reader);
    header->retry = read_u8(&reader);
    return read_whole(&reader) && header->radius_m >= 0;
}

void geo_ack_send(struct node *node, struct geo_ack ack)
{
    uint8_t bytes[ACK_SIZE];
    struct writer writer = WRITER(bytes);
    write_u8(&writer, GEO_ACK);
    write_u16(&writer, ack.packet_key >> 32);
    write_u32(&writer, ack.packet_key);
    write_float(&writer, ack.distance_m);
    node_send(node, (struct message){.to = NODE_BROADCAST, .type = GEO_ACK}, &writer);
}

bool geo_ack_read(const uint8_t *bytes, size_t size, struct geo_ack *ack)
{
    struct reader reader = READER(bytes, size);
    uint8_t type = read_u8(&reader);
    uint64_t source = read_u16(&reader);
    ack->packet_key = source << 32 | read_u32(&reader);
    ack->distance_m = read_float(&reader);
    return read_whole(&reader) && type == GEO_ACK && ack->distance_m >= 0;
}
