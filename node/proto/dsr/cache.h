/* DSR's route cache: a link cache (RFC 4728, section 4.1) that keeps each link for a fixed time after it was
 * last heard of. */
#pragma once

#include "node/core/path.h"

#define DSR_CACHE_LINKS 1024

struct dsr_cache {
    int64_t lifetime_ns, sweep_ns;
    struct table links;
    struct table reached; /* working memory of a search */
};

void dsr_cache_init(struct dsr_cache *cache, int64_t lifetime_ns);
/* Adds the path's links, which work both ways. A full cache forgets its oldest. */
void dsr_cache_learn(struct dsr_cache *cache, int64_t now_ns, const struct path *path);
void dsr_cache_break(struct dsr_cache *cache, node_id a, node_id b);
/* Extends the path to `to` by the fewest hops that avoid the path's own nodes, and among those by the way
 * whose oldest link is newest. False, with the path as it was, if there is no way within `most_hops` in all.
 */
bool dsr_cache_extend(struct dsr_cache *cache, int64_t now_ns, struct path *path, node_id to, int most_hops);
void dsr_cache_free(struct dsr_cache *cache);
