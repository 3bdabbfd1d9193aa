#include "emud/steer/status.h"

#include "emud/steer/request.h"

#include <arpa/inet.h>

static json_t *number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *triple(struct vec3 value)
{
    return json_pack("[ooo]", number(value.x), number(value.y), number(value.z));
}

static json_t *describe_link(const struct scenario *scenario, const struct link *link)
{
    return json_pack("{s:s, s:o, s:o, s:o, s:o, s:o}", "node", scenario->nodes[link->to].name, "distance_m",
                     number(link->distance_m), "rssi_dbm", number(link->rssi_dbm), "snr_db",
                     number(link->snr_db), "rate_bps", number(link->rate_bps), "loss", number(link->loss));
}

static json_t *describe_node(struct realtime *realtime, uint32_t node, bool with_links)
{
    struct run *run = realtime->run;
    struct motion motion = world_motion(run->world, node);
    struct telemetry telemetry = realtime_telemetry(realtime, node);
    size_t count;
    const struct link *links = medium_links(run->media[RADIO_DATA], node, &count);
    json_t *list = with_links ? json_array() : NULL;
    for (size_t index = 0; list && index < count; index++)
        json_array_append_new(list, describe_link(run->scenario, &links[index]));
    return json_pack("{s:s, s:s, s:b, s:o, s:o, s:o, s:o, s:i, s:i, s:o*}", "name",
                     run->scenario->nodes[node].name, "address",
                     inet_ntoa((struct in_addr){htonl(run_node_address(run->scenario, node))}), "up",
                     world_is_up(run->world, node), "position", triple(motion.position), "velocity",
                     triple(motion.velocity), "battery_j", number(telemetry.battery_j), "busy_s",
                     number(to_seconds(telemetry.busy_ns)), "queue", (int)telemetry.queue_length,
                     "neighbours", (int)count, "links", list);
}

json_t *status_reply(struct realtime *realtime, uint32_t node)
{
    struct run *run = realtime->run;
    struct results_progress progress = results_progress(run->results);
    json_t *nodes = json_array();
    for (uint32_t index = 0; index < run->scenario->node_count; index++)
        if (node == NO_NODE || node == index)
            json_array_append_new(nodes, describe_node(realtime, index, node == index));
    return json_pack("{s:b, s:o?, s:s, s:f, s:o, s:I, s:I, s:o}", "ok", true, "name",
                     json_string(run->scenario->name), "engine", run->engine->name, "time_s",
                     to_seconds(run->timers.now_ns), "duration_s",
                     number(run->end_ns < FOREVER ? to_seconds(run->end_ns) : NAN), "sent",
                     (json_int_t)progress.sent, "delivered", (json_int_t)progress.delivered, "nodes", nodes);
}
