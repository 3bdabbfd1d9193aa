/* What passes between emud and the emud-node that it starts as
 *
 *     emud-node --interface radio0 [--control-interface radio1] --protocol NAME [--set KEY=VALUE]...
 *               --seed N [--drop-forwarded SHARE] --emud CHANNEL_FD,BOARD_FD
 *
 * The channel is a SOCK_SEQPACKET pair. emud-node sends arrays of `struct channel_record`; emud sends arrays
 * of `struct transmit_status`. The board is shared memory that emud writes and nodes only read, so a tick
 * wakes nobody. emud-node makes mesh0 itself and then sends CHANNEL_READY; it starts its protocol when emud
 * sends an array of one zeroed status. On SIGTERM it reports its packets as held, and exits with 0. */
#pragma once

#include "node/core/node.h"

#include <stdatomic.h>

#define CHANNEL_BATCH 64 /* most records or statuses in one message */

enum channel_kind {
    CHANNEL_READY,
    CHANNEL_EVENT,
    CHANNEL_FLY_TO,
    CHANNEL_RESUME,
    CHANNEL_LAG, /* how late the node started, or a timer woke it */
};

struct channel_record {
    enum channel_kind kind;
    union {
        struct node_event event;
        struct vec3 target;
        int64_t lag_ns;
    };
};

struct board_status {
    int64_t time_ns; /* of the motion */
    struct motion motion;
    struct telemetry telemetry;
};

struct board_node {
    atomic_uint version; /* odd while it is being written */
    struct board_status status;
};

struct board_signal {
    float signal_dbm, rate_bps;
};

struct board {
    int64_t epoch_ns; /* CLOCK_MONOTONIC at scenario time 0 */
    uint32_t node_count;
    struct radio_facts radios[RADIO_COUNT];
    struct board_node nodes[]; /* node k is nodes[k - 1]; the signals follow */
};

size_t board_size(uint32_t node_count);
void board_write(struct board *board, node_id id, const struct board_status *status);
struct board_status board_read(const struct board *board, node_id id);
/* Of the latest frame from `sender` at `receiver`. */
void board_write_signal(struct board *board, enum radio_index radio, node_id receiver, node_id sender,
                        struct board_signal signal);
struct board_signal board_read_signal(const struct board *board, enum radio_index radio, node_id receiver,
                                      node_id sender);
