/* AODV's parameters, named as in RFC 3561, section 10. */
#pragma once

#include "node/core/protocol.h"

enum aodv_hellos {
    HELLOS_OFF,
    HELLOS_ACTIVE, /* while the node is part of a route in use */
    HELLOS_ALWAYS,
};

/* A protocol that has no option for a field leaves it 0, which turns the feature off. */
struct aodv_config {
    int64_t active_route_timeout_ns, node_traversal_ns, jitter_ns, buffer_time_ns;
    int64_t net_traversal_ns, my_route_timeout_ns, delete_period_ns, blacklist_ns; /* 0: see below */
    int64_t hello_interval_ns, start_wait_ns;
    int net_diameter, request_retries, request_limit, error_limit, buffer, packet_retries;
    int ttl_start, ttl_increment, ttl_threshold, timeout_buffer;
    int max_repair_ttl, max_repair_queue, local_add_ttl;
    int allowed_hello_loss;
    enum aodv_hellos hellos;
    bool local_repair, gratuitous_replies, destination_only, acknowledge_replies;
};

extern const char *const aodv_hello_choices[];

/* Rows for the table of a protocol whose options START with `struct aodv_config`. */
/* clang-format off */
#define AODV_FIELD(field) offsetof(struct aodv_config, field)

#define AODV_ROUTER_OPTIONS(jitter)                                                                          \
    {"active_route_timeout", OPTION_TIME, AODV_FIELD(active_route_timeout_ns), "3s",                         \
     "an unused route stops being valid after this time", .min = 0.01, .max = 86400},                        \
    {"my_route_timeout", OPTION_TIME, AODV_FIELD(my_route_timeout_ns), "0s",                                 \
     "lifetime in a destination's reply; 0 means twice active_route_timeout", .min = 0, .max = 86400},       \
    {"delete_period", OPTION_TIME, AODV_FIELD(delete_period_ns), "0s",                                       \
     "how long an invalid route is remembered; 0 means five times active_route_timeout",                     \
     .min = 0, .max = 86400},                                                                                \
    {"node_traversal_time", OPTION_TIME, AODV_FIELD(node_traversal_ns), "40ms",                              \
     "a cautious estimate of the time for one hop", .min = 0.001, .max = 60},                                \
    {"net_diameter", OPTION_INT, AODV_FIELD(net_diameter), "35",                                             \
     "most hops between two nodes", .min = 1, .max = PACKET_HOP_LIMIT - 1},                                  \
    {"net_traversal_time", OPTION_TIME, AODV_FIELD(net_traversal_ns), "0s",                                  \
     "wait after a request to the whole network, doubled with each retry; 0 means "                          \
     "2 x node_traversal_time x net_diameter", .min = 0, .max = 3600},                                       \
    {"rreq_retries", OPTION_INT, AODV_FIELD(request_retries), "2",                                           \
     "repeats of a request to the whole network", .min = 0, .max = 16},                                      \
    {"rreq_ratelimit", OPTION_INT, AODV_FIELD(request_limit), "10",                                          \
     "most requests that a node starts in a second", .min = 1, .max = 100000},                               \
    {"rerr_ratelimit", OPTION_INT, AODV_FIELD(error_limit), "10",                                            \
     "most route errors that a node sends in a second", .min = 1, .max = 100000},                            \
    {"blacklist_timeout", OPTION_TIME, AODV_FIELD(blacklist_ns), "0s",                                       \
     "how long to ignore requests from a neighbour that a message did not reach; 0 means twice "             \
     "net_traversal_time", .min = 0, .max = 86400},                                                          \
    {"jitter", OPTION_TIME, AODV_FIELD(jitter_ns), jitter,                                                   \
     "longest random delay before a request or a route error is broadcast", .min = 0, .max = 10},            \
    {"buffer", OPTION_INT, AODV_FIELD(buffer), "64",                                                         \
     "packets that may wait for a route", .min = 1, .max = 100000},                                          \
    {"buffer_time", OPTION_TIME, AODV_FIELD(buffer_time_ns), "30s",                                          \
     "how long a packet may wait for a route", .min = 0.001, .max = 86400},                                  \
    {"packet_retries", OPTION_INT, AODV_FIELD(packet_retries), "3",                                          \
     "how often a node routes a packet again after its next hop failed", .min = 0, .max = 100}

#define AODV_REPAIR_OPTIONS                                                                                  \
    {"local_repair", OPTION_BOOL, AODV_FIELD(local_repair), "true",                                          \
     .help = "a relay whose next hop fails searches for the destination itself"},                            \
    {"max_repair_ttl", OPTION_INT, AODV_FIELD(max_repair_ttl), "10",                                         \
     "most hops to a destination whose route is repaired", .min = 1, .max = PACKET_HOP_LIMIT},               \
    {"max_repair_queue", OPTION_INT, AODV_FIELD(max_repair_queue), "1",                                      \
     "a relay with more frames in its queue starts no repair", .min = 0, .max = 1000000},                    \
    {"local_add_ttl", OPTION_INT, AODV_FIELD(local_add_ttl), "2",                                            \
     "hops by which a repair searches beyond the old route", .min = 0, .max = PACKET_HOP_LIMIT},             \
    {"timeout_buffer", OPTION_INT, AODV_FIELD(timeout_buffer), "2",                                          \
     "hops added to the wait after a request of limited reach", .min = 0, .max = 1000}

#define AODV_HELLO_OPTIONS                                                                                   \
    {"hellos", OPTION_CHOICE, AODV_FIELD(hellos), "off",                                                     \
     "who sends hellos: nobody, nodes on a route in use, or all", .choices = aodv_hello_choices},            \
    {"hello_interval", OPTION_TIME, AODV_FIELD(hello_interval_ns), "1s",                                     \
     "longest time between a node's broadcasts", .min = 0.01, .max = 3600},                                  \
    {"allowed_hello_loss", OPTION_INT, AODV_FIELD(allowed_hello_loss), "2",                                  \
     "hello intervals of silence after which a link is lost", .min = 1, .max = 100}
/* clang-format on */

static inline const struct aodv_config *aodv_config(const struct node *node)
{
    return node_options(node);
}

static inline int64_t aodv_net_traversal_ns(const struct aodv_config *config)
{
    return config->net_traversal_ns ?: 2 * config->node_traversal_ns * config->net_diameter;
}

static inline int64_t aodv_my_route_timeout_ns(const struct aodv_config *config)
{
    return config->my_route_timeout_ns ?: 2 * config->active_route_timeout_ns;
}

static inline int64_t aodv_delete_period_ns(const struct aodv_config *config)
{
    return config->delete_period_ns ?: 5 * config->active_route_timeout_ns;
}

static inline int64_t aodv_blacklist_ns(const struct aodv_config *config)
{
    return config->blacklist_ns ?: 2 * aodv_net_traversal_ns(config);
}
