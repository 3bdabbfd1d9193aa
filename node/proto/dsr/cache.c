#include "node/proto/dsr/cache.h"

#define SWEEP_INTERVAL (5 * SECOND)
#define UNREACHED 0xff

struct link {
    int64_t expires_ns, used_ns, touched_ns;
    node_id ends[2];
};

struct cached_node {
    int64_t stability_ns;
    int64_t keep_ns; /* no earlier than any of its links expires */
    /* For the search under way. */
    int64_t way_expires_ns;
    node_id previous;
    uint8_t hops;
};

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static uint64_t link_key(node_id a, node_id b)
{
    return a < b ? (uint32_t)a << 16 | b : (uint32_t)b << 16 | a;
}

void dsr_cache_init(struct dsr_cache *cache, const struct dsr_cache_options *options, int64_t timeout_ns)
{
    *cache = (struct dsr_cache){.options = options,
                                .timeout_ns = timeout_ns,
                                .links = TABLE_OF(struct link),
                                .nodes = TABLE_OF(struct cached_node)};
}

void dsr_cache_free(struct dsr_cache *cache)
{
    table_free(&cache->links);
    table_free(&cache->nodes);
}

static void sweep(struct dsr_cache *cache, int64_t now_ns)
{
    cache->sweep_ns = now_ns + SWEEP_INTERVAL;
    TABLE_EACH (&cache->links, struct link, link)
        if (link->expires_ns <= now_ns)
            table_remove(&cache->links, table_key(&cache->links, link));
    TABLE_EACH (&cache->nodes, struct cached_node, node)
        if (node->keep_ns <= now_ns)
            table_remove(&cache->nodes, table_key(&cache->nodes, node));
}

/* Not the shortest-lived, or each link of a new path could push out the one before. */
static void evict_least_recent(struct dsr_cache *cache)
{
    const struct link *victim = table_at(&cache->links, 0);
    TABLE_EACH (&cache->links, struct link, link)
        if (link->touched_ns < victim->touched_ns)
            victim = link;
    table_remove(&cache->links, table_key(&cache->links, victim));
}

static struct cached_node *touch_node(struct dsr_cache *cache, int64_t now_ns, node_id id)
{
    struct cached_node *node = table_put(&cache->nodes, id);
    if (node->keep_ns == 0)
        node->stability_ns = earlier(cache->options->initial_stability_ns, cache->timeout_ns);
    node->keep_ns = now_ns + cache->timeout_ns;
    return node;
}

static void keep_link(const struct dsr_cache *cache, struct link *link, int64_t now_ns, int64_t lifetime_ns)
{
    int64_t until_ns = now_ns + earlier(lifetime_ns, cache->timeout_ns);
    link->touched_ns = now_ns;
    if (until_ns > link->expires_ns)
        link->expires_ns = until_ns;
}

static void learn_link(struct dsr_cache *cache, int64_t now_ns, node_id a, node_id b, int64_t stability_ns)
{
    struct link *link = table_find(&cache->links, link_key(a, b));
    if (!link) {
        if (cache->links.count >= (unsigned)cache->options->links)
            evict_least_recent(cache);
        link = table_put(&cache->links, link_key(a, b));
    }
    if (link->expires_ns <= now_ns)
        *link = (struct link){.used_ns = now_ns, .ends = {a, b}};
    keep_link(cache, link, now_ns, stability_ns);
    keep_link(cache, link, now_ns, cache->options->min_lifetime_ns);
}

void dsr_cache_learn(struct dsr_cache *cache, int64_t now_ns, const struct path *path)
{
    if (now_ns >= cache->sweep_ns)
        sweep(cache, now_ns);
    int64_t last_ns = touch_node(cache, now_ns, path->nodes[0])->stability_ns;
    for (int place = 1; place < path->count; place++) {
        int64_t stability_ns = touch_node(cache, now_ns, path->nodes[place])->stability_ns;
        learn_link(cache, now_ns, path->nodes[place - 1], path->nodes[place], earlier(last_ns, stability_ns));
        last_ns = stability_ns;
    }
}

void dsr_cache_break(struct dsr_cache *cache, node_id a, node_id b)
{
    const struct link *link = table_find(&cache->links, link_key(a, b));
    if (!link)
        return;
    for (int end = 0; end < 2; end++) {
        struct cached_node *node = table_find(&cache->nodes, link->ends[end]);
        node->stability_ns = (int64_t)((double)node->stability_ns * cache->options->stability_decrease);
    }
    table_remove(&cache->links, link_key(a, b));
}

void dsr_cache_use(struct dsr_cache *cache, int64_t now_ns, const struct path *path)
{
    for (int place = 1; place < path->count; place++) {
        struct link *link = table_find(&cache->links, link_key(path->nodes[place - 1], path->nodes[place]));
        int64_t gain_ns =
            from_seconds(to_seconds(now_ns - link->used_ns) * cache->options->stability_increase);
        for (int end = 0; end < 2; end++) {
            struct cached_node *node = touch_node(cache, now_ns, link->ends[end]);
            node->stability_ns = earlier(node->stability_ns + gain_ns, cache->timeout_ns);
        }
        link->used_ns = now_ns;
        keep_link(cache, link, now_ns, cache->options->use_extends_ns);
    }
}

/* Takes the search one hop further, to `hops`. False if that reaches nothing new. */
static bool reach(struct dsr_cache *cache, int64_t now_ns, int hops)
{
    bool reached = false;
    TABLE_EACH (&cache->links, struct link, link) {
        if (link->expires_ns <= now_ns)
            continue;
        struct cached_node *ends[2] = {table_find(&cache->nodes, link->ends[0]),
                                       table_find(&cache->nodes, link->ends[1])};
        int near = ends[1]->hops == hops - 1;
        struct cached_node *from = ends[near], *to = ends[!near];
        if (from->hops != hops - 1 || to->hops < hops)
            continue;
        int64_t expires_ns = earlier(from->way_expires_ns, link->expires_ns);
        if (to->hops == UNREACHED || expires_ns > to->way_expires_ns) {
            to->hops = (uint8_t)hops;
            to->way_expires_ns = expires_ns;
            to->previous = link->ends[near];
            reached = true;
        }
    }
    return reached;
}

bool dsr_cache_extend(struct dsr_cache *cache, int64_t now_ns, struct path *path, node_id to, int most_hops)
{
    const struct cached_node *goal = table_find(&cache->nodes, to);
    if (!goal || path_find(path, to) >= 0)
        return false;
    TABLE_EACH (&cache->nodes, struct cached_node, node)
        node->hops = UNREACHED;
    /* The search moves on only from the latest hop, so it never enters the path's earlier nodes. */
    for (int place = 0; place < path->count; place++) {
        struct cached_node *node = table_find(&cache->nodes, path->nodes[place]);
        if (node) {
            node->hops = (uint8_t)place;
            node->way_expires_ns = FOREVER;
        }
    }
    for (int hops = path->count; goal->hops == UNREACHED; hops++)
        if (hops > most_hops || !reach(cache, now_ns, hops))
            return false;

    node_id id = to;
    for (int place = goal->hops; place >= path->count; place--) {
        path->nodes[place] = id;
        id = ((const struct cached_node *)table_find(&cache->nodes, id))->previous;
    }
    path->count = goal->hops + 1;
    return true;
}
