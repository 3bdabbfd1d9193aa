/* What a node tells its host for the results. Plain data: emud-node sends these to emud as they are. */
#pragma once

#include "base/inet.h"
#include "base/probe.h"

enum node_event_kind {
    /* Reported by the core. */
    EVENT_DROP,    /* detail: enum drop_reason; probe */
    EVENT_FORWARD, /* a packet leaves; peer: next hop or NODE_BROADCAST; probe */
    EVENT_FERRIED, /* a ferried packet is delivered; probe */
    EVENT_CONTROL, /* detail: index in the protocol's `messages`; value: UDP payload bytes */
    EVENT_HOP_ACK, /* value: UDP payload bytes */
    /* Reported by discovery.h, or by a protocol through node_report(). */
    EVENT_DISCOVERY_STARTED,   /* peer: destination */
    EVENT_DISCOVERY_SUCCEEDED, /* peer: destination; value: nanoseconds taken */
    EVENT_DISCOVERY_FAILED,    /* peer: destination; value: nanoseconds taken */
    EVENT_ROUTE_CHANGED,       /* the way to a destination in use is replaced by another; peer: destination */
    EVENT_PATH_BUILT,          /* a source takes a new path into use; peer: destination */
    EVENT_PATH_BROKEN, /* once for each path in use that broke at this node; peer: the lost next hop */
    EVENT_LINK_CHOSEN, /* this node takes a broadcast packet on, or in; peer: the hop it came from */
    EVENT_KIND_COUNT,
};

struct node_event {
    int64_t time_ns;
    int64_t value;
    struct probe probe;
    node_id peer;
    uint8_t kind, detail;
};
