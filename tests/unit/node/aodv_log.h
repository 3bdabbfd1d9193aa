/* A test network of AODV, RLPR or RARP that keeps every routing message. Fields are read at the offsets that
 * RFC 3561 draws, not through the decoder under test. */
#pragma once

#include "tests/support/testnet.h"
#include "tests/support/unit.h"

#include "base/memory.h"

#include <stdlib.h>

enum {
    HELLO,
    RREQ,
    RREP,
    RERR,
    RREP_ACK
};

struct logged {
    node_id from, to;
    uint8_t ttl;
    int64_t time_ns;
    size_t size;
    uint8_t bytes[128];
};

struct log {
    struct logged *messages;
    size_t count;
};

static inline bool log_message(struct testnet *net, node_id from, const struct transmission *sent)
{
    struct log *log = net->tap_context;
    if (sent->port == net->protocol->port) {
        struct logged *kept = APPEND(log->messages, log->count);
        *kept = (struct logged){from, sent->to, sent->ttl, net->timers.now_ns, sent->size, {0}};
        memcpy(kept->bytes, sent->bytes, sent->size < sizeof kept->bytes ? sent->size : sizeof kept->bytes);
    }
    return true;
}

static inline struct testnet *logged_net(const char *protocol)
{
    struct testnet *net = testnet_new(protocol_find(protocol));
    net->radios[RADIO_DATA].reports_status = true;
    net->tap = log_message;
    net->tap_context = xcalloc(1, sizeof(struct log));
    return net;
}

static inline void finish(struct testnet *net)
{
    struct log *log = net->tap_context;
    testnet_free(net);
    free(log->messages);
    free(log);
}

static inline void add_line(struct testnet *net, int count)
{
    for (int index = 0; index < count; index++)
        testnet_add(net, 200 * index, 0, 50);
}

static inline void cut_link(struct testnet *net, node_id a, node_id b)
{
    net->cut[a][b] = net->cut[b][a] = true;
}

/* A node's message number `index` of that type on the wire; fails the test if there is none. */
static inline struct logged message_of(const struct testnet *net, node_id from, uint8_t type, unsigned index)
{
    const struct log *log = net->tap_context;
    for (size_t i = 0; i < log->count; i++)
        if (log->messages[i].from == from && log->messages[i].bytes[0] == type && index-- == 0)
            return log->messages[i];
    fail_msg("node %u sent too few messages of type %u", from, type);
    return (struct logged){0};
}

static inline uint32_t word_at(struct logged message, size_t offset)
{
    return read_u32(&READER(message.bytes + offset, 4));
}
