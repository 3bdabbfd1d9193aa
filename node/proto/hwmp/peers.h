/* Peer links. A link is open while each end's beacons list the other, and only open links carry paths. */
#pragma once

#include "base/table.h"
#include "node/proto/hwmp/wire.h"

struct hwmp_peers {
    struct table table;
    uint8_t beacon_number;
    void (*closed)(struct node *node, node_id peer);
};

void hwmp_peers_start(struct node *node, struct hwmp_peers *peers,
                      void (*closed)(struct node *node, node_id peer));
void hwmp_peers_stop(struct hwmp_peers *peers);
void hwmp_take_beacon(struct node *node, struct hwmp_peers *peers, const struct reception *reception,
                      const struct hwmp_message *beacon);
/* The cost of the link on which a message has just come; 0 if it is not open. */
uint32_t hwmp_peer_cost(struct node *node, const struct hwmp_peers *peers, const struct reception *reception);
void hwmp_peer_transmitted(struct node *node, struct hwmp_peers *peers, node_id id, unsigned attempts,
                           bool acknowledged);
