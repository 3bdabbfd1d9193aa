/* The emud-node of each node that runs a built-in protocol: see node/host/channel.h. */
#pragma once

#include "emud/engine/realtime/realtime.h"
#include "node/host/channel.h"

/* Starts the processes, and waits until each has made its mesh0. */
bool agents_open(struct realtime *realtime, struct error *error);
/* Starts their protocols. */
void agents_start(struct realtime *realtime);
/* Updates the board. */
void agents_tick(struct realtime *realtime);
void agents_close(struct realtime *realtime);

/* True while the node's emud-node is stopped or starting again. */
bool agents_is_away(const struct realtime *realtime, uint32_t node);
/* These do nothing for a node without an emud-node. */
void agents_set_signal(struct realtime *realtime, enum radio_index radio, uint32_t receiver, uint32_t sender,
                       struct board_signal signal);
/* Passes on the MAC's word on a frame, if the node expects one. */
void agents_send_status(struct realtime *realtime, enum radio_index radio, const struct frame *frame,
                        enum drop_reason outcome, unsigned attempts);
