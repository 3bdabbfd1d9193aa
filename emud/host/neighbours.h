/* Permanent neighbour entries, which the host's limit on such entries does not count. Adding one takes a lock
 * that the whole host shares, and that another run's set-up can hold for most of a second, so a thread of
 * its own does the waiting. */
#pragma once

#include "emud/host/network.h"

struct introduction {
    uint32_t node, peer; /* the node gets an entry for the peer */
    enum radio_index radio;
    int family; /* AF_INET or AF_INET6 */
};

struct introducer;

/* Borrows the network, which must have all its nodes. NULL on error. */
struct introducer *introducer_start(const struct network *network, struct error *error);
/* Returns at once. */
void introducer_add(struct introducer *introducer, struct introduction introduction);
/* Waits until the kernel has every entry asked for. */
void introducer_wait(struct introducer *introducer);
/* Does nothing to NULL. */
void introducer_stop(struct introducer *introducer);

/* The IPv6 link-local address that the kernel derives from the radio's Ethernet address. */
void link_local_address(uint8_t address[16], enum radio_index radio, node_id id);
