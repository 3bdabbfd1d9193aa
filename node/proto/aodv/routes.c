#include "node/proto/aodv/routes.h"

void aodv_route_invalidate(const struct aodv_routes *routes, struct aodv_route *route, int64_t now_ns)
{
    if (route->advertised)
        route->sequence++;
    route->valid = route->advertised = route->reported = false;
    route->in_use_until_ns = 0;
    route->expires_ns = now_ns + aodv_delete_period_ns(routes->config);
}

/* Brings the entry up to date. False once it is due for deletion. */
static bool settle(const struct aodv_routes *routes, struct aodv_route *route, int64_t now_ns)
{
    if (route->expires_ns > now_ns)
        return true;
    if (route->valid) {
        aodv_route_invalidate(routes, route, route->expires_ns);
        route->precursor = NODE_NONE;
        route->sourced = false;
    }
    return route->expires_ns > now_ns;
}

struct aodv_route *aodv_route_find(struct aodv_routes *routes, int64_t now_ns, node_id destination)
{
    struct aodv_route *route = table_find(&routes->table, destination);
    return route && settle(routes, route, now_ns) ? route : NULL;
}

struct aodv_route *aodv_route_active(struct aodv_routes *routes, int64_t now_ns, node_id destination)
{
    struct aodv_route *route = aodv_route_find(routes, now_ns, destination);
    return route && route->valid ? route : NULL;
}

static void sweep(struct aodv_routes *routes, int64_t now_ns)
{
    TABLE_EACH (&routes->table, struct aodv_route, route)
        if (!settle(routes, route, now_ns))
            table_remove(&routes->table, table_key(&routes->table, route));
    routes->sweep_ns = now_ns + routes->config->active_route_timeout_ns;
}

struct aodv_route *aodv_route_entry(struct aodv_routes *routes, int64_t now_ns, node_id destination)
{
    struct aodv_route *route = aodv_route_find(routes, now_ns, destination);
    if (route)
        return route;
    if (now_ns >= routes->sweep_ns)
        sweep(routes, now_ns);
    route = table_put(&routes->table, destination);
    *route = (struct aodv_route){.expires_ns = now_ns + aodv_delete_period_ns(routes->config)};
    return route;
}

static void set_way(struct aodv_route *route, node_id next_hop, uint8_t hops, int64_t until_ns)
{
    if (route->valid && route->next_hop == next_hop) {
        aodv_route_extend(route, until_ns);
    } else {
        route->expires_ns = until_ns;
        route->reported = false;
    }
    route->valid = true;
    route->next_hop = next_hop;
    route->hops = hops;
}

static bool is_better(const struct aodv_offer *offer, const struct aodv_route *route)
{
    if (!route->has_sequence)
        return true;
    if (offer->sequence != route->sequence)
        return aodv_is_newer(offer->sequence, route->sequence);
    return !route->advertised || offer->hops < route->hops;
}

bool aodv_route_consider(struct aodv_routes *routes, int64_t now_ns, const struct aodv_offer *offer)
{
    struct aodv_route *route = aodv_route_entry(routes, now_ns, offer->destination);
    if (!is_better(offer, route)) {
        if (route->valid && route->next_hop == offer->next_hop && route->sequence == offer->sequence)
            aodv_route_extend(route, now_ns + offer->lifetime_ns);
        return false;
    }
    set_way(route, offer->next_hop, offer->hops, now_ns + offer->lifetime_ns);
    route->sequence = offer->sequence;
    route->has_sequence = route->advertised = true;
    route->warned = false;
    return true;
}

bool aodv_route_direct(struct aodv_routes *routes, int64_t now_ns, node_id neighbour, int64_t lifetime_ns)
{
    struct aodv_route *route = aodv_route_entry(routes, now_ns, neighbour);
    bool is_new = !route->valid;
    set_way(route, neighbour, 1, now_ns + lifetime_ns);
    return is_new;
}
