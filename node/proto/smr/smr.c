/* SMR: split multipath routing (Lee and Gerla, ICC 2001), as section V-A of the JarmRout paper has it. The
 * destination answers the first request at once, then the one that shares the fewest relays with it. */
#include "node/core/source_route.h"

enum smr_allocation {
    SMR_ALTERNATE,
    SMR_BOTH,
};

struct smr_options {
    struct source_options source;
    int64_t wait_ns;
    int duplicates;
    enum smr_allocation allocation;
};

struct smr {
    struct source_router router;
    struct seen first_paths; /* by request, at its destination */
};

static const struct option_spec smr_options[] = {
    {"wait", OPTION_TIME, offsetof(struct smr_options, wait_ns), "100ms",
     "how long the destination collects requests for the second path", .min = 0, .max = 10},
    {"duplicates", OPTION_INT, offsetof(struct smr_options, duplicates), "3",
     "most copies of a request that a node passes on after the first", .min = 0, .max = 1000000},
    {"allocation", OPTION_CHOICE, offsetof(struct smr_options, allocation), "alternate",
     "whether packets take the two paths in turn, or each takes both",
     .choices = (const char *const[]){"alternate", "both", NULL}},
    SOURCE_OPTIONS,
    {0},
};

static void answer(struct node *node, const struct route_request *request)
{
    struct smr *smr = node_state(node);
    const struct smr_options *options = node_options(node);
    bool first;
    struct path *first_path = seen_note(&smr->first_paths, node_now_ns(node), request_key(request), &first);
    if (first) {
        *first_path = request->path;
        source_reply(node, request, FOREVER);
    }
    /* Fewest shared relays, then fewest hops. The first copy only starts the wait. */
    unsigned cost = path_shared_relays(&request->path, first_path) * PATH_NODES_MAX + request->path.count;
    source_offer(node, request, first ? -INFINITY : -(double)cost, FOREVER, options->wait_ns);
}

static bool smr_receive(struct node *node, const struct reception *reception, const uint8_t *bytes,
                        size_t size)
{
    const struct smr_options *options = node_options(node);
    struct reader reader = READER(bytes, size);
    if (read_u8(&reader) != SOURCE_REQUEST)
        return source_receive(node, reception, bytes, size);
    struct route_request request = source_request_read(&reader, reception);
    if (!read_whole(&reader))
        return false;
    if (!source_request_join(node, &request))
        return true;
    if (request.destination == node_self(node))
        answer(node, &request);
    else if (source_request_admit(node, &request, options->duplicates, true))
        source_request_relay(node, &request, NULL);
    return true;
}

static void originate(struct node *node, struct packet *packet)
{
    struct smr *smr = node_state(node);
    const struct smr_options *options = node_options(node);
    struct source_routes *routes = source_routes_to(node, packet->destination);
    if (!routes)
        discovery_hold(node, &smr->router.discovery, packet);
    else if (options->allocation == SMR_BOTH)
        source_send_on_all(node, packet, routes);
    else
        source_send(node, packet, &routes->paths[routes->turn++ % routes->count]);
}

static void smr_route(struct node *node, struct packet *packet, const struct reception *reception)
{
    if (reception)
        source_relay(node, packet);
    else
        originate(node, packet);
}

static int64_t request_route(struct node *node, node_id destination, unsigned attempt)
{
    return source_request_start(node, destination, attempt, NULL);
}

static void smr_start(struct node *node)
{
    static const struct discovery_hooks hooks = {.request = request_route, .release = originate};
    struct smr *smr = node_state(node);
    source_router_start(node, &hooks);
    seen_init(&smr->first_paths, REQUEST_MEMORY, sizeof(struct path));
}

static void smr_stop(struct node *node)
{
    struct smr *smr = node_state(node);
    seen_free(&smr->first_paths);
    source_router_stop(node);
}

const struct protocol smr_protocol = {
    .name = "smr",
    .summary = "split multipath routing over two maximally disjoint source routes",
    .port = 6547,
    .options = smr_options,
    .config_size = sizeof(struct smr_options),
    .state_size = sizeof(struct smr),
    .messages = (const struct message_type[]){SOURCE_MESSAGE_TYPES, {0}},
    .check = source_options_check,
    .start = smr_start,
    .stop = smr_stop,
    .receive = smr_receive,
    .route = smr_route,
    .link_failed = source_link_failed,
};
