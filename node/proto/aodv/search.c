/* Route discovery: RFC 3561, sections 6.3 to 6.7, and the local repair of section 6.12. */
#include "node/proto/aodv/router.h"

static int least(int a, int b)
{
    return a < b ? a : b;
}

static int64_t ring_traversal_ns(const struct aodv_config *config, int ttl)
{
    return 2 * config->node_traversal_ns * (ttl + config->timeout_buffer);
}

/* Section 6.4. A search starts a little beyond where the destination last was. */
static int next_ring_ttl(const struct aodv_config *config, const struct aodv_route *route)
{
    int before = route->search_ttl ?: route->hops;
    int ttl = before ? before + config->ttl_increment : config->ttl_start;
    bool is_ring = config->ttl_start > 0 && (ttl <= config->ttl_threshold || route->search_ttl == 0);
    return is_ring ? least(ttl, config->net_diameter) : config->net_diameter;
}

static int repair_ttl(struct node *node, node_id destination, const struct aodv_route *route)
{
    const struct aodv_config *config = aodv_config(node);
    const struct packet *packet = aodv_router(node)->discovery.waiting.last;
    int half_way_back = packet && packet->destination == destination ? packet->hops / 2 : 0;
    int reach = route->repair_hops > half_way_back ? route->repair_hops : half_way_back;
    return least(reach + config->local_add_ttl, config->net_diameter);
}

static void keep_if_own(struct node *node, struct packet *packet)
{
    if (packet->previous == NODE_NONE)
        store_put(node, &aodv_router(node)->discovery.waiting, packet);
    else
        node_drop(node, packet, DROP_NO_ROUTE);
}

/* True if packets of this node's own are waiting too: for them, the search goes on. */
static bool end_repair(struct node *node, node_id destination, struct aodv_route *route)
{
    struct store *waiting = &aodv_router(node)->discovery.waiting;
    route->repair_hops = 0;
    aodv_lose_route(node, destination, NODE_NONE);
    store_drain(node, waiting, destination, keep_if_own);
    return store_has(waiting, destination);
}

/* Sends the search's next request, and returns the wait. */
static int64_t send_request(struct node *node, node_id destination, struct aodv_route *route)
{
    struct aodv_router *router = aodv_router(node);
    const struct aodv_config *config = aodv_config(node);
    struct aodv_request request = {
        .gratuitous = config->gratuitous_replies,
        .destination_only = config->destination_only,
        .unknown_sequence = !route->has_sequence,
        .destination = destination,
        .origin = node_self(node),
        .id = ++router->request_id,
        .destination_sequence = route->sequence,
        .origin_sequence = ++router->sequence,
    };
    int ttl = route->repair_hops ? repair_ttl(node, destination, route) : next_ring_ttl(config, route);
    router->hooks->request(node, &request, ttl, route->floods);
    route->search_ttl = ttl;
    if (ttl < config->net_diameter)
        return ring_traversal_ns(config, ttl);
    return aodv_net_traversal_ns(config) << route->floods++;
}

static int64_t search(struct node *node, node_id destination, unsigned attempt)
{
    struct aodv_router *router = aodv_router(node);
    const struct aodv_config *config = aodv_config(node);
    int64_t now_ns = node_now_ns(node), wait_ns;
    struct aodv_route *route = aodv_route_entry(&router->routes, now_ns, destination);
    if (attempt == 0)
        route->search_ttl = route->floods = 0;
    else if (route->repair_hops && !end_repair(node, destination, route))
        return 0;
    if (route->floods > config->request_retries)
        return 0;

    if (now_ns < router->silent_until_ns)
        wait_ns = router->silent_until_ns - now_ns;
    else if (aodv_rate_allows(&router->request_rate, now_ns, config->request_limit))
        wait_ns = send_request(node, destination, route);
    else if (attempt == 0 || store_has(&router->discovery.waiting, destination))
        wait_ns = router->request_rate.until_ns - now_ns;
    else
        return 0;
    aodv_route_extend(route, now_ns + wait_ns + aodv_delete_period_ns(config));
    return wait_ns;
}

static void release(struct node *node, struct packet *packet)
{
    aodv_route_packet(node, packet, NULL);
}

const struct discovery_hooks aodv_discovery_hooks = {.request = search, .release = release};

static bool may_start_repair(struct node *node, node_id destination, const struct aodv_route *route)
{
    const struct aodv_config *config = aodv_config(node);
    if (!config->local_repair || route->hops == 0 || route->hops > config->max_repair_ttl)
        return false;
    /* On a crowded channel frames fail by collision, and a search for each would crowd it further. */
    if (node_telemetry(node).queue_length > (unsigned)config->max_repair_queue)
        return false;
    /* A search for this node's own packets may be in a long wait, which would keep the users uninformed. */
    return !discovery_is_running(&aodv_router(node)->discovery, destination);
}

bool aodv_repair(struct node *node, struct packet *packet)
{
    struct aodv_router *router = aodv_router(node);
    struct aodv_route *route = aodv_route_find(&router->routes, node_now_ns(node), packet->destination);
    if (!route || (!route->repair_hops && !may_start_repair(node, packet->destination, route)))
        return false;
    route->repair_hops = route->hops;
    aodv_route_add_precursor(route, packet->previous);
    discovery_hold(node, &router->discovery, packet);
    return true;
}

void aodv_route_found(struct node *node, node_id destination)
{
    struct aodv_router *router = aodv_router(node);
    if (!discovery_is_running(&router->discovery, destination))
        return;
    struct aodv_route *route = aodv_route_active(&router->routes, node_now_ns(node), destination);
    if (!route)
        return;
    if (route->repair_hops && route->hops > route->repair_hops)
        aodv_warn_longer(node, destination);
    route->repair_hops = 0;
    discovery_found(node, &router->discovery, destination);
}

static void note_neighbour(struct node *node, node_id neighbour)
{
    if (aodv_route_direct(&aodv_router(node)->routes, node_now_ns(node), neighbour,
                          aodv_config(node)->active_route_timeout_ns))
        aodv_route_found(node, neighbour);
}

static bool is_silent(struct node *node)
{
    return node_now_ns(node) < aodv_router(node)->silent_until_ns;
}

bool aodv_request_admit(struct node *node, const struct reception *reception,
                        const struct aodv_request *request)
{
    aodv_link_heard(node, reception->from);
    if (aodv_is_blacklisted(node, reception->from))
        return false;
    note_neighbour(node, reception->from);
    return request->origin != node_self(node) && !is_silent(node);
}

bool aodv_request_is_first(struct node *node, const struct aodv_request *request)
{
    return seen_first(&aodv_router(node)->requests, node_now_ns(node), aodv_request_key(request));
}

void aodv_request_take(struct node *node, node_id from, struct aodv_request *request)
{
    struct aodv_routes *routes = &aodv_router(node)->routes;
    const struct aodv_config *config = aodv_config(node);
    int64_t now_ns = node_now_ns(node);
    request->hops++;
    int64_t lifetime_ns = 2 * aodv_net_traversal_ns(config) - 2 * request->hops * config->node_traversal_ns;
    if (lifetime_ns < config->active_route_timeout_ns)
        lifetime_ns = config->active_route_timeout_ns;
    struct aodv_offer back = {request->origin, from, request->hops, request->origin_sequence, lifetime_ns};
    aodv_route_consider(routes, now_ns, &back);
    aodv_route_entry(routes, now_ns, request->origin)->replied_for = NODE_NONE;
    aodv_route_found(node, request->origin);
}

void aodv_request_write(struct node *node, struct writer *writer, struct aodv_request request)
{
    const struct aodv_route *route =
        aodv_route_find(&aodv_router(node)->routes, node_now_ns(node), request.destination);
    if (route && route->has_sequence &&
        (request.unknown_sequence || aodv_is_newer(route->sequence, request.destination_sequence))) {
        request.destination_sequence = route->sequence;
        request.unknown_sequence = false;
    }
    aodv_write_request(node, writer, &request);
}

static void send_reply(struct node *node, node_id to, struct aodv_reply reply, int64_t lifetime_ns)
{
    uint8_t bytes[AODV_REPLY_SIZE];
    struct writer writer = WRITER(bytes);
    reply.lifetime_ms = (lifetime_ns + MILLISECOND - 1) / MILLISECOND;
    reply.wants_ack = aodv_config(node)->acknowledge_replies;
    aodv_write_reply(node, &writer, &reply);
    aodv_send(node, to, AODV_REPLY, 1, &writer);
    if (reply.wants_ack)
        aodv_await_ack(node, to);
}

/* Offers the route `ahead` to the node at the end of the route `back`. */
static void advertise(struct node *node, struct aodv_route *ahead, struct aodv_route *back)
{
    struct aodv_routes *routes = &aodv_router(node)->routes;
    int64_t now_ns = node_now_ns(node);
    struct aodv_reply reply = {
        .hops = ahead->hops,
        .destination = table_key(&routes->table, ahead),
        .origin = table_key(&routes->table, back),
        .sequence = ahead->sequence,
    };
    aodv_route_add_precursor(ahead, back->next_hop);
    aodv_route_extend(back, now_ns + aodv_config(node)->active_route_timeout_ns);
    back->replied_for = reply.destination;
    send_reply(node, back->next_hop, reply, ahead->expires_ns - now_ns);
}

bool aodv_request_can_answer(struct node *node, node_id from, const struct aodv_request *request)
{
    if (request->destination == node_self(node))
        return true;
    const struct aodv_route *ahead =
        aodv_route_active(&aodv_router(node)->routes, node_now_ns(node), request->destination);
    return ahead && ahead->advertised && !request->destination_only && ahead->next_hop != from &&
           ahead->next_hop != request->origin &&
           (request->unknown_sequence || !aodv_is_newer(request->destination_sequence, ahead->sequence));
}

/* Sections 6.1 and 6.6.1. */
static void answer_for_self(struct node *node, node_id to, const struct aodv_request *request)
{
    struct aodv_router *router = aodv_router(node);
    if (!request->unknown_sequence && aodv_is_newer(request->destination_sequence, router->sequence))
        router->sequence = request->destination_sequence;
    struct aodv_reply reply = {
        .destination = request->destination, .origin = request->origin, .sequence = router->sequence};
    send_reply(node, to, reply, aodv_my_route_timeout_ns(aodv_config(node)));
}

void aodv_request_choose(struct node *node, node_id from, const struct aodv_request *request)
{
    aodv_router(node)->sequence++;
    answer_for_self(node, from, request);
}

void aodv_request_answer(struct node *node, const struct aodv_request *request)
{
    struct aodv_routes *routes = &aodv_router(node)->routes;
    struct aodv_route *back = aodv_route_active(routes, node_now_ns(node), request->origin);
    struct aodv_route *ahead = aodv_route_active(routes, node_now_ns(node), request->destination);
    if (back && request->destination == node_self(node)) {
        answer_for_self(node, back->next_hop, request);
    } else if (back && ahead && ahead->next_hop != back->next_hop) {
        advertise(node, ahead, back);
        if (request->gratuitous && back->advertised)
            advertise(node, back, ahead);
    }
}

static void acknowledge(struct node *node, node_id neighbour)
{
    uint8_t bytes[2];
    struct writer writer = WRITER(bytes);
    aodv_write_reply_ack(&writer);
    aodv_send(node, neighbour, AODV_REPLY_ACK, 1, &writer);
}

void aodv_take_reply(struct node *node, node_id from, const struct aodv_reply *reply)
{
    struct aodv_routes *routes = &aodv_router(node)->routes;
    int64_t now_ns = node_now_ns(node);
    if (reply->wants_ack)
        acknowledge(node, from);
    if (reply->destination == node_self(node))
        return;
    struct aodv_offer offer = {reply->destination, from, reply->hops + 1, reply->sequence,
                               reply->lifetime_ms * MILLISECOND};
    bool taken = aodv_route_consider(routes, now_ns, &offer);
    note_neighbour(node, from);

    /* The RFC passes a reply on only if it changed the route. But then, of two sources that search at once,
     * one hears nothing: so the first reply to each request goes on in any case. */
    struct aodv_route *ahead = aodv_route_active(routes, now_ns, reply->destination);
    struct aodv_route *back = aodv_route_active(routes, now_ns, reply->origin);
    if (ahead && back && ahead->advertised && ahead->next_hop != back->next_hop && !is_silent(node) &&
        (taken || back->replied_for != reply->destination))
        advertise(node, ahead, back);
    aodv_route_found(node, reply->destination);
}
