/* The daemon's end of the channel and the board that emud shares with it. */
#pragma once

#include "node/host/channel.h"

struct uplink {
    int fd;
    const struct board *board;
    size_t board_size;
    struct channel_record pending[CHANNEL_BATCH];
    size_t pending_count;
    bool urgent; /* something pending should not wait for a full batch */
};

bool uplink_open(struct uplink *uplink, int channel_fd, int board_fd, node_id id, struct error *error);
void uplink_add(struct uplink *uplink, struct channel_record record);
/* Sends what is pending, waiting for room if need be. */
void uplink_flush(struct uplink *uplink);
/* How many statuses were waiting; -1 if emud has gone. */
int uplink_receive(struct uplink *uplink, struct transmit_status statuses[CHANNEL_BATCH]);
void uplink_close(struct uplink *uplink);
