#include "base/probe.h"

#include "base/inet.h"
#include "base/wire.h"

#define PROBE_MAGIC ('E' << 8 | 'M')

void probe_write(uint8_t payload[PROBE_SIZE], struct probe probe)
{
    struct writer writer = {.bytes = payload, .capacity = PROBE_SIZE};
    write_u16(&writer, PROBE_MAGIC);
    write_u16(&writer, probe.flow);
    write_u32(&writer, probe.sequence);
}

struct probe probe_read(const uint8_t *payload, size_t size)
{
    struct reader reader = READER(payload, size);
    if (size < PROBE_SIZE || read_u16(&reader) != PROBE_MAGIC)
        return (struct probe){0};
    uint16_t flow = read_u16(&reader);
    return (struct probe){.sequence = read_u32(&reader), .flow = flow, .valid = true};
}

struct probe probe_in_packet(const uint8_t *ip, size_t size)
{
    struct datagram datagram;
    if (!datagram_read(ip, size, &datagram) || datagram.port != PORT_FLOW)
        return (struct probe){0};
    return probe_read(datagram.payload, datagram.size);
}
