/* AODV: ad hoc on-demand distance-vector routing (RFC 3561). A source floods a request in widening rings;
 * each node passes on the first copy, until one knows a fresh route and replies. The rest is in router.h. */
#include "node/proto/aodv/router.h"

struct aodv_options {
    struct aodv_config router;
    bool link_feedback;
};

static const struct option_spec aodv_options[] = {
    AODV_ROUTER_OPTIONS("10ms"),
    {"ttl_start", OPTION_INT, AODV_FIELD(ttl_start), "1",
     "reach of a search's first request; 0 asks the whole network at once", .min = 0,
     .max = PACKET_HOP_LIMIT},
    {"ttl_increment", OPTION_INT, AODV_FIELD(ttl_increment), "2",
     "hops by which each request reaches further", .min = 1, .max = PACKET_HOP_LIMIT},
    {"ttl_threshold", OPTION_INT, AODV_FIELD(ttl_threshold), "7",
     "reach beyond which a request goes to the whole network", .min = 1, .max = PACKET_HOP_LIMIT},
    {"destination_only", OPTION_BOOL, AODV_FIELD(destination_only), "false",
     .help = "only the destination may reply"},
    {"gratuitous_rrep", OPTION_BOOL, AODV_FIELD(gratuitous_replies), "false",
     .help = "a node that replies for the destination also gives it the route back"},
    {"rrep_ack", OPTION_BOOL, AODV_FIELD(acknowledge_replies), "false",
     .help = "blacklist a neighbour that does not acknowledge a reply"},
    {"link_feedback", OPTION_BOOL, offsetof(struct aodv_options, link_feedback), "true",
     .help = "take an unacknowledged frame as a broken link"},
    AODV_HELLO_OPTIONS,
    AODV_REPAIR_OPTIONS,
    {"start_wait", OPTION_TIME, AODV_FIELD(start_wait_ns), "0s",
     "how long a node stays out of routing after it starts", .min = 0, .max = 86400},
    {0},
};

static bool aodv_check(const void *config, struct error *error)
{
    const struct aodv_options *options = config;
    if (!options->link_feedback && options->router.hellos == HELLOS_OFF)
        return FAIL(error, "without link_feedback nothing would notice a broken link; set hellos to active");
    return aodv_check_hellos(config, error);
}

static void broadcast_request(struct node *node, const struct aodv_request *request, uint8_t ttl,
                              unsigned retry)
{
    (void)retry;
    uint8_t bytes[AODV_REQUEST_SIZE];
    struct writer writer = WRITER(bytes);
    aodv_request_write(node, &writer, *request);
    aodv_send(node, NODE_BROADCAST, AODV_REQUEST, ttl, &writer);
}

static void aodv_start(struct node *node)
{
    static const struct aodv_hooks hooks = {.request = broadcast_request};
    aodv_router_start(node, &hooks);
}

/* Section 6.5. */
static void take_request(struct node *node, const struct reception *reception, struct aodv_request *request)
{
    if (!aodv_request_admit(node, reception, request) || !aodv_request_is_first(node, request))
        return;
    aodv_request_take(node, reception->from, request);
    if (aodv_request_can_answer(node, reception->from, request))
        aodv_request_answer(node, request);
    else if (reception->ttl > 1)
        broadcast_request(node, request, reception->ttl - 1, 0);
}

static bool aodv_receive(struct node *node, const struct reception *reception, const uint8_t *bytes,
                         size_t size)
{
    struct reader reader = READER(bytes, size);
    struct aodv_message message;
    if (!aodv_read(node, &reader, &message) || !aodv_skip_extensions(&reader))
        return false;
    if (message.type != AODV_REQUEST)
        return aodv_handle(node, reception, &message);
    take_request(node, reception, &message.request);
    return true;
}

static bool has_link_feedback(const struct node *node)
{
    const struct aodv_options *options = node_options(node);
    return options->link_feedback;
}

static void link_failed(struct node *node, node_id neighbour, struct packet *packet)
{
    if (has_link_feedback(node))
        aodv_link_failed(node, neighbour, packet);
    else if (packet)
        node_drop(node, packet, DROP_LINK_FAILED);
}

static void transmitted(struct node *node, node_id neighbour, unsigned attempts, bool acknowledged)
{
    if (has_link_feedback(node))
        aodv_transmitted(node, neighbour, attempts, acknowledged);
}

const struct protocol aodv_protocol = {
    .name = "aodv",
    .summary = "on-demand distance vectors with sequence numbers (RFC 3561)",
    .port = 654,
    .options = aodv_options,
    .config_size = sizeof(struct aodv_options),
    .state_size = sizeof(struct aodv_router),
    .messages = (const struct message_type[]){AODV_MESSAGE_TYPES, {0}},
    .check = aodv_check,
    .start = aodv_start,
    .stop = aodv_router_stop,
    .receive = aodv_receive,
    .route = aodv_route_packet,
    .arrived = aodv_arrived,
    .link_failed = link_failed,
    .transmitted = transmitted,
};
