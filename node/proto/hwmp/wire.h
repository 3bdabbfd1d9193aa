/* HWMP's messages. They follow the elements of IEEE 802.11s, with node numbers for MAC addresses.
 *
 *     beacon:   0, number, { peer (16 bits), its beacons heard in the window }...
 *     request:  1, ttl, origin (16), its sequence (32), cost (32), { target (16) }...; none from the root
 *     reply:    2, ttl, target (16), its sequence (32), cost (32), origin (16)
 *     error:    3, ttl, { destination (16) }...
 */
#pragma once

#include "node/core/protocol.h"

#define HWMP_LIST_MAX 400
#define HWMP_TARGETS_MAX 20 /* in one request, as in the standard */

enum hwmp_type {
    HWMP_BEACON,
    HWMP_REQUEST,
    HWMP_REPLY,
    HWMP_ERROR,
};

/* Requests and replies both advertise a path to the node that made them. */
struct hwmp_advert {
    node_id node;
    uint32_t sequence, cost;
};

struct hwmp_message {
    enum hwmp_type type;
    uint8_t number; /* of a beacon */
    uint8_t ttl;    /* of the others */
    struct hwmp_advert advert;
    unsigned count;
    node_id nodes[HWMP_LIST_MAX]; /* peers, targets, the one origin, or destinations */
    uint8_t heard[HWMP_LIST_MAX];
};

/* Leaves the large lists unwritten. */
static inline void hwmp_message_init(struct hwmp_message *message, enum hwmp_type type, uint8_t ttl)
{
    message->type = type;
    message->ttl = ttl;
    message->count = 0;
}

bool hwmp_decode(const uint8_t *bytes, size_t size, struct hwmp_message *message);
void hwmp_send(struct node *node, node_id to, const struct hwmp_message *message, int64_t delay_ns);
