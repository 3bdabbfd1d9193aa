/* A bounded first-in, first-out store for packets that wait for a route or are carried. Overflow and expiry
 * are counted drops. A store lives in the protocol's state and needs no freeing. */
#pragma once

#include "node/core/protocol.h"

struct store {
    struct packet *first, *last; /* linked by `next`; read, but do not relink */
    unsigned count, capacity;
    int64_t lifetime_ns; /* from a packet's arrival at this node */
    int64_t sweep_ns;
};

void store_init(struct store *store, unsigned capacity, int64_t lifetime_ns);
/* Takes the packet. When full, drops the oldest. */
void store_put(struct node *node, struct store *store, struct packet *packet);
/* Removes the oldest packet for the destination, or for any if that is NODE_NONE. NULL if there is none. */
struct packet *store_take(struct store *store, node_id destination);
bool store_has(const struct store *store, node_id destination);
/* Removes all packets for the destination (NODE_NONE: all) and passes them to `take`, oldest first, which
 * may put them back. */
void store_drain(struct node *node, struct store *store, node_id destination,
                 void (*take)(struct node *node, struct packet *packet));
