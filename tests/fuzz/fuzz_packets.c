/* Every protocol's messages and packet headers, given to a small network that is carrying traffic.
 *
 * The input is a protocol's name, a newline, and then records: a byte of flags, a length, and a datagram. */
#include "tests/support/testnet.h"

#include "base/memory.h"
#include "node/core/mesh_wire.h"

#include <stdlib.h>

#define NODES 4
#define RECORDS_MAX 16

enum {
    FLAG_FROM = 0x03,
    FLAG_TO = 0x0c,
    FLAG_BROADCAST = 0x10,
    FLAG_MESH = 0x20, /* the datagram is a data packet up to its IP packet, which is added */
    FLAG_CONTROL_RADIO = 0x40,
    FLAG_WAIT = 0x80,
};

static void inject(struct testnet *net, uint8_t flags, const uint8_t *bytes, size_t size)
{
    struct reception reception = {
        .from = 1 + (flags & FLAG_FROM),
        .radio = flags & FLAG_CONTROL_RADIO ? RADIO_CONTROL : RADIO_DATA,
        .broadcast = flags & FLAG_BROADCAST,
        .ttl = 8,
        .signal_dbm = flags & FLAG_WAIT ? NAN : -70,
        .rate_bps = flags & FLAG_WAIT ? NAN : 6e6,
    };
    uint8_t *datagram = memcpy(xcalloc(1, size + (flags & FLAG_MESH ? UDP_IP_HEADER_SIZE : 0)), bytes, size);
    if (flags & FLAG_MESH)
        size += datagram_write(datagram + size, &(struct datagram){.ttl = DEFAULT_TTL, .payload = bytes});
    node_receive(net->nodes[1 + (flags & FLAG_TO) / 4].node, &reception,
                 flags & FLAG_MESH ? PORT_MESH : net->protocol->port, datagram, size);
    free(datagram);
    testnet_run(net, flags & FLAG_WAIT ? 500 * MILLISECOND : MILLISECOND);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char name[32] = "";
    const uint8_t *newline = memchr(bytes, '\n', size < sizeof name ? size : sizeof name);
    if (!newline)
        return 0;
    struct reader reader = READER(bytes, size);
    memcpy(name, read_bytes(&reader, newline - bytes + 1), newline - bytes);
    const struct protocol *protocol = protocol_find(name);
    if (!protocol)
        return 0;

    struct testnet *net = testnet_new(protocol);
    net->radios[RADIO_DATA].reports_status = size % 2;
    for (int index = 0; index < NODES; index++)
        testnet_add(net, 200 * index, 0, 50);
    testnet_run(net, 2 * SECOND);
    testnet_send(net, 1, NODES);
    for (int count = 0; count < RECORDS_MAX; count++) {
        uint8_t flags = read_u8(&reader), length = read_u8(&reader);
        const uint8_t *datagram = read_bytes(&reader, length);
        if (!datagram)
            break;
        inject(net, flags, datagram, length);
    }
    testnet_stream(net, NODES, 1, 1, SECOND);
    testnet_stream(net, 1, NODES, 1, SECOND);
    /* Forged packets can pass for real ones, so real ones may vanish. */
    testnet_discard(net);
    return 0;
}
