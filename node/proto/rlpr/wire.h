/* What RLPR adds to AODV's messages: two kinds of hello, and fields that follow a request. */
#pragma once

#include "node/proto/aodv/wire.h"

enum {
    RLPR_HELLO = AODV_HELLO,
    RLPR_ZOOM_OUT = AODV_TYPE_COUNT,
};

#define RLPR_FULL_CIRCLE_DEG 360
#define RLPR_RELATIVES_MAX UINT8_MAX

/* The sender of a request, and the neighbours that it invites to pass the request on. */
struct rlpr_sender {
    struct vec3 position;
    double speed_mps, zone_deg;
    uint8_t relative_count;
    node_id relatives[RLPR_RELATIVES_MAX];
};

/* Reads to the end of the message. False if it is malformed. */
bool rlpr_read_sender(struct reader *reader, struct rlpr_sender *sender);
void rlpr_write_sender(struct writer *writer, const struct rlpr_sender *sender);
