/* The books on frames that cross the hub, whoever carries them: captures, neighbour entries, and the reason
 * why a flow's packet did not arrive.
 *
 * An emud-node reports what becomes of the packets that it has. A kernel does not, so a packet that the
 * kernels route is followed from port to port: if it goes into a relay and never comes out, the relay had no
 * way on for it. */
#pragma once

#include "emud/engine/realtime/realtime.h"

void traffic_open(struct realtime *realtime);
void traffic_tick(struct realtime *realtime);
void traffic_close(struct realtime *realtime);

/* Takes note of a frame from a node and describes it. False if it is not to go on the radio. */
bool traffic_sent(struct realtime *realtime, const struct port_frame *seen, struct frame *frame);
/* The receiver gets the frame. */
void traffic_delivered(struct realtime *realtime, enum radio_index radio, const struct frame *frame,
                       uint32_t receiver);
/* The flow's packet in the frame, if it is for us to report its loss and not for an emud-node. */
struct probe traffic_passenger(const struct frame *frame);
/* The radio lost that passenger on its way to `to`. */
void traffic_lost(struct realtime *realtime, struct probe passenger, int64_t time_ns, uint32_t from,
                  uint32_t to, enum drop_reason reason);
/* A flow's packet is in the node's kernel, which is to route it. */
void traffic_follow(struct realtime *realtime, struct probe probe, uint32_t node,
                    enum drop_reason if_it_stays);
/* How many packets the node's kernel has dropped, since the last call, because nobody took them in time. */
uint64_t traffic_take_overflows(struct realtime *realtime, uint32_t node);
/* Gives the node a neighbour entry for the peer, unless it has had one. */
void traffic_introduce(struct realtime *realtime, uint32_t node, enum radio_index radio, uint32_t peer,
                       int family);
