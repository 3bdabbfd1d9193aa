/* DSR's route cache: the Link-MaxLife link cache of RFC 4728, appendix A. A link lives as long as its less
 * stable end deserves, and a node's stability grows as its links are used and shrinks as they break. */
#pragma once

#include "node/core/path.h"

struct dsr_cache_options {
    int64_t initial_stability_ns, min_lifetime_ns, use_extends_ns;
    double stability_increase, stability_decrease;
    int links;
};

struct dsr_cache {
    const struct dsr_cache_options *options;
    int64_t timeout_ns; /* no link is kept longer without being heard of or used */
    int64_t sweep_ns;
    struct table links, nodes;
};

void dsr_cache_init(struct dsr_cache *cache, const struct dsr_cache_options *options, int64_t timeout_ns);
/* Adds the path's links, which work both ways. */
void dsr_cache_learn(struct dsr_cache *cache, int64_t now_ns, const struct path *path);
void dsr_cache_break(struct dsr_cache *cache, node_id a, node_id b);
/* Extends the path to `to` by the fewest hops that avoid the path's own nodes, and among those by the
 * longest-lived. False, with the path as it was, if there is no way within `most_hops` in all. */
bool dsr_cache_extend(struct dsr_cache *cache, int64_t now_ns, struct path *path, node_id to, int most_hops);
/* A packet starts along a path from the cache. */
void dsr_cache_use(struct dsr_cache *cache, int64_t now_ns, const struct path *path);
void dsr_cache_free(struct dsr_cache *cache);
