#include "node/core/carrier.h"

#define RELEASE_WINDOW 4
/* A packet that only paused at a node was relayed, not flown. */
#define FERRIED_AFTER_M 1.0

void carrier_init(struct carrier *carrier, unsigned capacity, int64_t lifetime_ns,
                  bool (*send)(struct node *node, struct packet *packet))
{
    *carrier = (struct carrier){.send = send};
    store_init(&carrier->store, capacity, lifetime_ns);
}

void carrier_route(struct node *node, struct carrier *carrier, struct packet *packet)
{
    if (!carrier->send(node, packet))
        store_put(node, &carrier->store, packet);
}

/* Every packet leaves the store and, unless it is sent, goes back in, which keeps their order. */
static void release(struct node *node, struct carrier *carrier, unsigned most)
{
    int64_t now_ns = node_now_ns(node);
    double speed_mps = vec3_length(node_motion(node).velocity);
    node_id self = node_self(node), refused = NODE_NONE;
    for (unsigned left = carrier->store.count; left > 0; left--) {
        struct packet *packet = store_take(&carrier->store, NODE_NONE);
        if (!packet)
            break;
        if (packet->source != self && speed_mps * to_seconds(now_ns - packet->arrived_ns) >= FERRIED_AFTER_M)
            packet->ferried = true;
        if (most > 0 && packet->destination != refused) {
            if (carrier->send(node, packet)) {
                most--;
                continue;
            }
            refused = packet->destination;
        }
        store_put(node, &carrier->store, packet);
    }
    carrier->releasing = most == 0 && carrier->store.count > 0;
}

void carrier_retry(struct node *node, struct carrier *carrier)
{
    if (carrier->store.count > 0)
        release(node, carrier, carrier->releasing ? 1 : RELEASE_WINDOW);
}

void carrier_acknowledged(struct node *node, struct carrier *carrier)
{
    if (carrier->releasing)
        release(node, carrier, 1);
}
