/* On-demand route discovery at a source: holds packets, repeats the request, gives up, and reports the
 * discovery metrics. It lives in the protocol's state. */
#pragma once

#include "base/table.h"
#include "node/core/store.h"

struct discovery_hooks {
    /* Sends request number `attempt`, from 0, and returns how long to wait for a route; or sends nothing
     * and returns 0 to give up. */
    int64_t (*request)(struct node *node, node_id destination, unsigned attempt);
    /* Takes each waiting packet once there is a route. */
    void (*release)(struct node *node, struct packet *packet);
    /* Optional: takes each waiting packet after giving up. By default they are dropped as no_route. */
    void (*abandon)(struct node *node, struct packet *packet);
};

struct discovery {
    const struct discovery_hooks *hooks;
    struct store waiting;
    struct table searches;
};

void discovery_init(struct discovery *discovery, const struct discovery_hooks *hooks, unsigned capacity,
                    int64_t lifetime_ns);
/* Starts a search, unless one is under way. */
void discovery_start(struct node *node, struct discovery *discovery, node_id destination);
/* Takes the packet, and starts a search for its destination. */
void discovery_hold(struct node *node, struct discovery *discovery, struct packet *packet);
bool discovery_is_running(const struct discovery *discovery, node_id destination);
/* There is a route now: ends the search, if any, and releases its packets. */
void discovery_found(struct node *node, struct discovery *discovery, node_id destination);
void discovery_free(struct discovery *discovery);
