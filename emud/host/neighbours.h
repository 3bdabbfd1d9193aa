/* Permanent neighbour entries, which the host's limit on such entries does not count. Adding one takes a lock
 * that the whole host shares, and that another run's set-up can hold for most of a second, so a thread of
 * its own does the waiting. */
#pragma once

#include "emud/host/network.h"

struct neighbour_entry {
    uint32_t node, peer; /* the node gets an entry for the peer */
    enum radio_index radio;
    int family;             /* AF_INET or AF_INET6 */
    bool beyond_link_local; /* the peer's other IPv6 address gets an entry too */
};

struct neighbour_writer;

/* Borrows the network, which must have all its nodes. NULL on error. */
struct neighbour_writer *neighbour_writer_start(const struct network *network, struct error *error);
/* Returns at once. Entries are only gathered until the first wait, so that those of a node share a socket. */
void neighbour_writer_add(struct neighbour_writer *writer, struct neighbour_entry entry);
/* Waits until the kernel has every entry asked for. */
void neighbour_writer_wait(struct neighbour_writer *writer);
/* Does nothing to NULL. */
void neighbour_writer_stop(struct neighbour_writer *writer);

/* The IPv6 link-local address that the kernel derives from the radio's Ethernet address. */
void link_local_address(uint8_t address[16], enum radio_index radio, node_id id);
