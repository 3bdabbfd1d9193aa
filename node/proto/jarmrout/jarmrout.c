/* JarmRout: jamming-resilient multipath routing (Pu, IEEE Access, 2018). Requests gather positions, the
 * worst link quality and the worst traffic load; the destination answers the best pair of node-disjoint
 * paths, and every packet takes both.
 *
 * A request's own fields are floats: worst quality, worst load, then x, y, z for each node of its path. */
#include "base/memory.h"
#include "node/proto/jarmrout/metrics.h"

#include <stdlib.h>

#define CANDIDATES_MAX 32
#define CONTESTS_MAX 256

/* The last signals from a neighbour, in a ring. */
struct signals {
    unsigned count, next;
    int64_t heard_ns;
    float dbm[JARMROUT_SAMPLES_MAX];
};

/* The node-disjoint copies of one request, at its destination. */
struct contest {
    unsigned count;
    struct jarmrout_request *candidates;
};

struct jarmrout {
    struct source_router router;
    struct store unpaired; /* packets that have one path and wait for the other */
    struct table signals, contests;
    int64_t signals_swept_ns;
    double busy_ms, queued; /* the averages of Eq. 6 and 7 */
    int64_t busy_sampled_ns, busy_total_ns;
};

#define FIELD(name) offsetof(struct jarmrout_options, name)
#define SHARE .unit = UNIT_FRACTION, .min = 0, .max = 1

static const struct option_spec jarmrout_options[] = {
    {"wait", OPTION_TIME, FIELD(wait_ns), "100ms", "how long the destination collects requests", .min = 0,
     .max = 10},
    {"pair_wait", OPTION_TIME, FIELD(pair_wait_ns), "20ms",
     "how long the source waits for the second reply before it uses one path alone", .min = 0, .max = 10},
    {"duplicates", OPTION_INT, FIELD(duplicates), "3",
     "most copies of a request that a node passes on after the first", .min = 0, .max = 1000000},
    {"pair_priority", OPTION_CHOICE, FIELD(pair_priority), "scaled",
     "Eq. 13 with scaled terms that favour distant paths, or as printed",
     .choices = (const char *const[]){"scaled", "printed", NULL}},
    {"quality_weight", OPTION_QUANTITY, FIELD(quality_weight), "0.2", "of link quality in Eq. 13", SHARE},
    {"load_weight", OPTION_QUANTITY, FIELD(load_weight), "0.2", "of traffic load in Eq. 13", SHARE},
    {"separation_weight", OPTION_QUANTITY, FIELD(separation_weight), "0.6",
     "of the distance between the paths in Eq. 13", SHARE},
    {"signal_samples", OPTION_INT, FIELD(signal_samples), "4", "signal readings in a link's variance",
     .min = 1, .max = JARMROUT_SAMPLES_MAX},
    {"signal_time", OPTION_TIME, FIELD(signal_time_ns), "30s",
     "a silent neighbour's readings are forgotten after this time", .min = 0.001, .max = 86400},
    {"busy_period", OPTION_TIME, FIELD(busy_period_ns), "100ms",
     "busy time is counted in milliseconds per this period", .min = 0.001, .max = 3600},
    {"alpha", OPTION_QUANTITY, FIELD(alpha), "0.5", "weight of the past in the busy time, Eq. 6", SHARE},
    {"beta", OPTION_QUANTITY, FIELD(beta), "0.5", "weight of the past in the queue length, Eq. 7", SHARE},
    {"gamma", OPTION_QUANTITY, FIELD(gamma), "0.5", "weight of busy time against queue length, Eq. 8", SHARE},
    {"phi", OPTION_QUANTITY, FIELD(phi), "0.02", "allowance for access and queueing delay, Eq. 8", SHARE},
    SOURCE_OPTIONS,
    {0},
};

/* Measuring. */

static void forget_silent_neighbours(struct jarmrout *jarmrout, int64_t before_ns)
{
    TABLE_EACH (&jarmrout->signals, struct signals, signals)
        if (signals->heard_ns < before_ns)
            table_remove(&jarmrout->signals, table_key(&jarmrout->signals, signals));
}

static void note_signal(struct node *node, const struct reception *reception)
{
    struct jarmrout *jarmrout = node_state(node);
    const struct jarmrout_options *options = node_options(node);
    int64_t now_ns = node_now_ns(node), stale_ns = now_ns - options->signal_time_ns;
    if (!isfinite(reception->signal_dbm))
        return;
    if (jarmrout->signals_swept_ns < stale_ns) {
        forget_silent_neighbours(jarmrout, stale_ns);
        jarmrout->signals_swept_ns = now_ns;
    }
    struct signals *signals = table_put(&jarmrout->signals, reception->from);
    if (signals->heard_ns < stale_ns)
        signals->count = signals->next = 0;
    signals->heard_ns = now_ns;
    signals->dbm[signals->next++] = (float)reception->signal_dbm;
    if (signals->next > signals->count)
        signals->count = signals->next;
    if (signals->next == (unsigned)options->signal_samples)
        signals->next = 0;
}

/* Eq. 6 and 7, sampled as the node goes to use the channel. */
static void note_load(struct node *node)
{
    struct jarmrout *jarmrout = node_state(node);
    const struct jarmrout_options *options = node_options(node);
    struct telemetry telemetry = node_telemetry(node);
    int64_t elapsed_ns = node_now_ns(node) - jarmrout->busy_sampled_ns;
    jarmrout->queued = options->beta * jarmrout->queued + (1 - options->beta) * telemetry.queue_length;
    if (elapsed_ns < options->busy_period_ns)
        return;
    double share = (double)(telemetry.busy_ns - jarmrout->busy_total_ns) / (double)elapsed_ns;
    double busy_ms = share * to_seconds(options->busy_period_ns) * 1000;
    jarmrout->busy_ms = options->alpha * jarmrout->busy_ms + (1 - options->alpha) * busy_ms;
    jarmrout->busy_sampled_ns = node_now_ns(node);
    jarmrout->busy_total_ns = telemetry.busy_ns;
}

/* Adds this node's place and its link from the sender to a joined request. */
static void add_link(struct node *node, struct jarmrout_request *request, node_id from)
{
    struct jarmrout *jarmrout = node_state(node);
    const struct signals *signals = table_find(&jarmrout->signals, from);
    if (signals)
        request->worst_quality =
            fmax(request->worst_quality, jarmrout_link_quality(signals->dbm, signals->count));
    request->positions[request->route.path.count - 1] = node_motion(node).position;
}

/* The wire. */

static void write_fields(struct writer *writer, const struct jarmrout_request *request)
{
    write_float(writer, request->worst_quality);
    write_float(writer, request->worst_load);
    for (int place = 0; place < request->route.path.count; place++)
        write_vec3(writer, request->positions[place]);
}

static bool read_request(struct reader *reader, const struct reception *reception,
                         struct jarmrout_request *request)
{
    request->route = source_request_read(reader, reception);
    request->worst_quality = read_float(reader);
    request->worst_load = read_float(reader);
    for (int place = 0; place < request->route.path.count; place++)
        request->positions[place] = read_vec3(reader);
    return read_whole(reader) && request->worst_quality >= 0 && request->worst_load >= 0;
}

/* Sending. */

static void release_unpaired(struct node *node, uint64_t destination);

static void originate(struct node *node, struct packet *packet)
{
    struct jarmrout *jarmrout = node_state(node);
    const struct jarmrout_options *options = node_options(node);
    const struct source_routes *routes = source_routes_to(node, packet->destination);
    if (!routes) {
        discovery_hold(node, &jarmrout->router.discovery, packet);
        return;
    }
    int64_t wait_ns = routes->built_ns + options->pair_wait_ns - node_now_ns(node);
    if (routes->count == 1 && wait_ns > 0) {
        node_after(node, wait_ns, release_unpaired, packet->destination);
        store_put(node, &jarmrout->unpaired, packet);
    } else {
        source_send_on_all(node, packet, routes);
    }
}

static void release_unpaired(struct node *node, uint64_t destination)
{
    struct jarmrout *jarmrout = node_state(node);
    store_drain(node, &jarmrout->unpaired, (node_id)destination, originate);
}

/* Finding paths. */

static int64_t request_route(struct node *node, node_id destination, unsigned attempt)
{
    struct jarmrout_request request = {.route.path.count = 1, .positions = {node_motion(node).position}};
    uint8_t bytes[MESSAGE_MAX];
    struct writer fields = WRITER(bytes);
    write_fields(&fields, &request);
    return source_request_start(node, destination, attempt, &fields);
}

static void relay_request(struct node *node, struct jarmrout_request *request)
{
    struct jarmrout *jarmrout = node_state(node);
    note_load(node);
    double load = jarmrout_traffic_load(node_options(node), jarmrout->busy_ms, jarmrout->queued);
    request->worst_load = fmax(request->worst_load, load);
    uint8_t bytes[MESSAGE_MAX];
    struct writer fields = WRITER(bytes);
    write_fields(&fields, request);
    source_request_relay(node, &request->route, &fields);
}

static void end_contest(struct node *node, uint64_t key)
{
    struct jarmrout *jarmrout = node_state(node);
    struct contest *contest = table_find(&jarmrout->contests, key);
    if (contest->count == 1) {
        source_reply(node, &contest->candidates[0].route, FOREVER);
    } else {
        struct jarmrout_pair pair = jarmrout_best_pair(
            node_options(node), node_radio(node, RADIO_DATA)->range_m, contest->candidates, contest->count);
        source_reply(node, &contest->candidates[pair.first].route, FOREVER);
        source_reply(node, &contest->candidates[pair.second].route, FOREVER);
    }
    free(contest->candidates);
    table_remove(&jarmrout->contests, key);
}

static bool is_disjoint(const struct contest *contest, const struct path *path)
{
    for (unsigned i = 0; i < contest->count; i++) {
        const struct path *other = &contest->candidates[i].route.path;
        if (path_shared_relays(path, other) > 0 || path_equal(path, other))
            return false;
    }
    return true;
}

static void enter_contest(struct node *node, const struct jarmrout_request *request)
{
    struct jarmrout *jarmrout = node_state(node);
    const struct jarmrout_options *options = node_options(node);
    uint64_t key = request_key(&request->route);
    struct contest *contest = table_find(&jarmrout->contests, key);
    if (!contest) {
        if (jarmrout->contests.count == CONTESTS_MAX ||
            !seen_first(&jarmrout->router.answered, node_now_ns(node), key))
            return;
        contest = table_put(&jarmrout->contests, key);
        node_after(node, options->wait_ns, end_contest, key);
    }
    if (contest->count < CANDIDATES_MAX && is_disjoint(contest, &request->route.path))
        *APPEND(contest->candidates, contest->count) = *request;
}

static bool receive_routed(struct node *node, const struct reception *reception, const uint8_t *bytes,
                           size_t size)
{
    struct jarmrout *jarmrout = node_state(node);
    if (!source_receive(node, reception, bytes, size))
        return false;
    TABLE_EACH (&jarmrout->router.routes, struct source_routes, routes)
        if (routes->count > 1)
            release_unpaired(node, path_last(&routes->paths[0]));
    return true;
}

static bool jarmrout_receive(struct node *node, const struct reception *reception, const uint8_t *bytes,
                             size_t size)
{
    const struct jarmrout_options *options = node_options(node);
    struct reader reader = READER(bytes, size);
    struct jarmrout_request request;
    note_signal(node, reception);
    if (read_u8(&reader) != SOURCE_REQUEST)
        return receive_routed(node, reception, bytes, size);
    if (!read_request(&reader, reception, &request))
        return false;
    if (!source_request_join(node, &request.route))
        return true;
    if (request.route.destination == node_self(node)) {
        add_link(node, &request, reception->from);
        enter_contest(node, &request);
    } else if (source_request_admit(node, &request.route, options->duplicates, false)) {
        add_link(node, &request, reception->from);
        relay_request(node, &request);
    }
    return true;
}

static void jarmrout_route(struct node *node, struct packet *packet, const struct reception *reception)
{
    note_load(node);
    if (reception) {
        note_signal(node, reception);
        source_relay(node, packet);
    } else {
        originate(node, packet);
    }
}

static void jarmrout_arrived(struct node *node, const struct packet *packet,
                             const struct reception *reception)
{
    (void)packet;
    note_signal(node, reception);
}

static bool jarmrout_check(const void *config, struct error *error)
{
    const struct jarmrout_options *options = config;
    double sum = options->quality_weight + options->load_weight + options->separation_weight;
    if (fabs(sum - 1) > 1e-6)
        return FAIL(error, "quality_weight, load_weight and separation_weight must add up to 1, not %g", sum);
    return source_options_check(config, error);
}

static void jarmrout_start(struct node *node)
{
    static const struct discovery_hooks hooks = {.request = request_route, .release = originate};
    struct jarmrout *jarmrout = node_state(node);
    const struct source_options *options = node_options(node);
    source_router_start(node, &hooks);
    store_init(&jarmrout->unpaired, options->buffer, options->buffer_time_ns);
    jarmrout->signals = TABLE_OF(struct signals);
    jarmrout->contests = TABLE_OF(struct contest);
    jarmrout->busy_sampled_ns = node_now_ns(node);
    jarmrout->busy_total_ns = node_telemetry(node).busy_ns;
}

static void jarmrout_stop(struct node *node)
{
    struct jarmrout *jarmrout = node_state(node);
    TABLE_EACH (&jarmrout->contests, struct contest, contest)
        free(contest->candidates);
    table_free(&jarmrout->contests);
    table_free(&jarmrout->signals);
    source_router_stop(node);
}

const struct protocol jarmrout_protocol = {
    .name = "jarmrout",
    .summary = "two node-disjoint paths, far apart against jamming, each carrying every packet",
    .port = 6545,
    .options = jarmrout_options,
    .config_size = sizeof(struct jarmrout_options),
    .state_size = sizeof(struct jarmrout),
    .messages = (const struct message_type[]){SOURCE_MESSAGE_TYPES, {0}},
    .check = jarmrout_check,
    .start = jarmrout_start,
    .stop = jarmrout_stop,
    .receive = jarmrout_receive,
    .route = jarmrout_route,
    .arrived = jarmrout_arrived,
    .link_failed = source_link_failed,
};
