/* AODV's messages (RFC 3561, section 5), with node ids in place of the addresses on the wire. */
#pragma once

#include "node/core/protocol.h"

/* The type on the wire, and the index in a protocol's `messages`. AODV's own hello travels as a reply. */
enum aodv_type {
    AODV_HELLO,
    AODV_REQUEST,
    AODV_REPLY,
    AODV_ERROR,
    AODV_REPLY_ACK,
    AODV_TYPE_COUNT,
};

/* clang-format off */
#define AODV_MESSAGE_TYPES {"hello", false}, {"rreq", true}, {"rrep", true}, {"rerr", false}, {"rrep_ack", false}
/* clang-format on */

#define AODV_REQUEST_SIZE 24
#define AODV_REPLY_SIZE 20
#define AODV_UNREACHABLE_MAX ((MESSAGE_MAX - 4) / 8)

struct aodv_request {
    bool gratuitous, destination_only, unknown_sequence; /* G, D and U */
    uint8_t hops;
    node_id destination, origin;
    uint32_t id, destination_sequence, origin_sequence;
};

struct aodv_reply {
    bool wants_ack; /* A */
    uint8_t hops;
    node_id destination, origin; /* the same in a hello */
    uint32_t sequence, lifetime_ms;
};

struct aodv_error {
    bool no_delete; /* N */
    uint8_t count;
    struct aodv_unreachable {
        node_id destination;
        uint32_t sequence; /* 0 if the sender knows none */
    } unreachable[AODV_UNREACHABLE_MAX];
};

struct aodv_message {
    enum aodv_type type;
    union {
        struct aodv_request request;
        struct aodv_reply reply;
        struct aodv_error error;
    };
};

/* Reads a message and leaves the reader at whatever follows it. False if it is malformed. */
bool aodv_read(const struct node *node, struct reader *reader, struct aodv_message *message);
/* Reads the extensions of section 9 to the end. False if one is cut short, or may not be skipped. */
bool aodv_skip_extensions(struct reader *reader);

void aodv_write_request(const struct node *node, struct writer *writer, const struct aodv_request *request);
void aodv_write_reply(const struct node *node, struct writer *writer, const struct aodv_reply *reply);
void aodv_write_error(const struct node *node, struct writer *writer, const struct aodv_error *error);
void aodv_write_reply_ack(struct writer *writer);
