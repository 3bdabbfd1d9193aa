/* Greedy geographic forwarding: the example of docs/protocols.md. */
#include "node/core/neighbours.h"

enum {
    GREEDY_HELLO,
};

struct greedy_config {
    int64_t interval_ns;
};

static void beacon(struct node *node, uint64_t key)
{
    const struct greedy_config *config = node_options(node);
    neighbours_expire(node, node_state(node));
    hello_send(node, RADIO_DATA, GREEDY_HELLO, 0);
    node_after(node, hello_delay_ns(node, config->interval_ns), beacon, key);
}

static void greedy_start(struct node *node)
{
    const struct greedy_config *config = node_options(node);
    neighbours_init(node_state(node), 3 * config->interval_ns);
    node_after(node, node_jitter_ns(node, config->interval_ns), beacon, 0);
}

static void greedy_stop(struct node *node)
{
    neighbours_free(node_state(node));
}

static bool greedy_receive(struct node *node, const struct reception *reception, const uint8_t *bytes,
                           size_t size)
{
    struct hello hello;
    if (!hello_decode(bytes, size, GREEDY_HELLO, &hello))
        return false;
    neighbours_note(node, node_state(node), reception, &hello);
    return true;
}

/* The neighbour nearest to the goal, if any is nearer than this node. */
static node_id nearest(struct node *node, struct vec3 goal)
{
    const struct neighbours *neighbours = node_state(node);
    double least_m = vec3_distance(node_motion(node).position, goal);
    node_id best = NODE_NONE;
    TABLE_EACH (&neighbours->table, struct neighbour, neighbour) {
        double distance_m = vec3_distance(neighbour_motion(neighbour, node_now_ns(node)).position, goal);
        if (distance_m < least_m) {
            least_m = distance_m;
            best = neighbour->id;
        }
    }
    return best;
}

static void greedy_route(struct node *node, struct packet *packet, const struct reception *reception)
{
    (void)reception;
    struct motion goal;
    node_id next_hop =
        node_locate(node, packet->destination, &goal) ? nearest(node, goal.position) : NODE_NONE;
    if (next_hop == NODE_NONE)
        node_drop(node, packet, DROP_NO_ROUTE);
    else
        node_forward(node, packet, next_hop);
}

static void greedy_link_failed(struct node *node, node_id neighbour, struct packet *packet)
{
    neighbours_forget(node_state(node), neighbour);
    if (packet)
        greedy_route(node, packet, NULL);
}

static const struct option_spec greedy_options[] = {
    {"interval", OPTION_TIME, offsetof(struct greedy_config, interval_ns), "1s", "time between hellos",
     .min = 0.01, .max = 60},
    {0},
};

static const struct message_type greedy_messages[] = {{.name = "hello"}, {0}};

const struct protocol greedy_protocol = {
    .name = "greedy",
    .summary = "forwards to the neighbour nearest the destination",
    .port = 6560,
    .options = greedy_options,
    .config_size = sizeof(struct greedy_config),
    .state_size = sizeof(struct neighbours),
    .messages = greedy_messages,
    .start = greedy_start,
    .stop = greedy_stop,
    .receive = greedy_receive,
    .route = greedy_route,
    .link_failed = greedy_link_failed,
};
