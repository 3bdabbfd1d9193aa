#include "emud/results/captures.h"

#include "base/memory.h"
#include "pcap/capture.h"
#include "pcap/radiotap.h"

#include <stdlib.h>
#include <string.h>

struct captures {
    const struct scenario *scenario;
    struct folder folder;
    struct capture *ethernet, *radiotap;
    struct spool_file **nodes, *air; /* `nodes` by node, then by radio */
    uint8_t scratch[UINT16_MAX + RADIOTAP_OVERHEAD];
};

static bool shares_a_channel(const struct scenario *scenario)
{
    for (unsigned radio = 0; radio < scenario->radio_count; radio++)
        if (scenario->radios[radio].mac == MAC_CSMA)
            return true;
    return false;
}

/* A further radio has a file of its own, and the others share the node's. */
static bool add_node_files(struct captures *captures, uint32_t node, struct spool *spool,
                           const char header[CAPTURE_FILE_HEADER_SIZE], struct error *error)
{
    const struct scenario *scenario = captures->scenario;
    const char *name = scenario->nodes[node].name;
    struct spool_file **files = &captures->nodes[node * scenario->radio_count];
    for (enum radio_index radio = 0; radio < scenario->radio_count; radio++) {
        bool is_further = scenario_radio_is_further(scenario, radio);
        if (radio != RADIO_DATA && !(is_further && scenario_carries(scenario, node, radio))) {
            files[radio] = files[RADIO_DATA];
            continue;
        }
        char *file = is_further
                         ? xasprintf("%s.%s.pcap", name, scenario->radios[radio].name)
                         : xasprintf("%s%s.pcap", name, captures->air && !strcmp(name, "air") ? "+node" : "");
        files[radio] = spool_add(spool, &captures->folder, file, header, CAPTURE_FILE_HEADER_SIZE, error);
        free(file);
        if (!files[radio])
            return false;
    }
    return true;
}

static bool add_files(struct captures *captures, struct spool *spool, struct error *error)
{
    const struct scenario *scenario = captures->scenario;
    char node_header[CAPTURE_FILE_HEADER_SIZE], air_header[CAPTURE_FILE_HEADER_SIZE];
    captures->ethernet = capture_new(CAPTURE_ETHERNET, node_header, error);
    captures->radiotap = captures->ethernet ? capture_new(CAPTURE_RADIOTAP, air_header, error) : NULL;
    if (!captures->radiotap)
        return false;
    if (shares_a_channel(scenario)) {
        captures->air = spool_add(spool, &captures->folder, "air.pcap", air_header, sizeof air_header, error);
        if (!captures->air)
            return false;
    }
    for (uint32_t node = 0; node < scenario->node_count; node++)
        if (!add_node_files(captures, node, spool, node_header, error))
            return false;
    return true;
}

struct captures *captures_open(const struct scenario *scenario, struct spool *spool,
                               const struct folder *folder, struct error *error)
{
    struct captures *captures = xcalloc(1, sizeof *captures);
    captures->scenario = scenario;
    captures->nodes = xcalloc(scenario->node_count * scenario->radio_count, sizeof *captures->nodes);
    if (folder_make_child(&captures->folder, folder, "pcap", error) && add_files(captures, spool, error))
        return captures;
    captures_free(captures);
    return NULL;
}

static void add_record(struct capture *capture, struct spool_file *file, int64_t unix_ns,
                       const uint8_t *bytes, size_t size)
{
    char *at = spool_reserve(file, CAPTURE_RECORD_HEADER_SIZE + size);
    spool_commit(file, capture_frame(capture, at, unix_ns, bytes, size));
}

void captures_add_frame(struct captures *captures, uint32_t node, enum radio_index radio, int64_t unix_ns,
                        const uint8_t *bytes, size_t size)
{
    add_record(captures->ethernet, captures->nodes[node * captures->scenario->radio_count + radio], unix_ns,
               bytes, size);
}

void captures_add_air(struct captures *captures, enum radio_index radio, int64_t unix_ns,
                      const struct mac_frame *sent)
{
    static const enum wifi_type types[] = {[FRAME_DATA] = WIFI_DATA,
                                           [FRAME_ACK] = WIFI_ACK,
                                           [FRAME_RTS] = WIFI_RTS,
                                           [FRAME_CTS] = WIFI_CTS,
                                           [FRAME_BLOCK_ACK] = WIFI_BLOCK_ACK};
    if (!captures->air || (sent->kind == FRAME_DATA && sent->frame->size < ETHERNET_HEADER_SIZE))
        return;
    struct wifi_frame frame = {
        .type = types[sent->kind],
        .sequence = sent->sequence,
        .retry = sent->retry,
        .nav_ns = sent->nav_ns,
        .frequency_hz = captures->scenario->radios[radio].frequency_hz,
        .rate_bps = sent->rate_bps,
        .mcs = sent->mcs,
        .spread = sent->spread,
        .half_rate = captures->scenario->radios[radio].standard == STANDARD_80211P,
        .signal_dbm = sent->signal_dbm,
        .has_qos = sent->traffic_id >= 0,
        .traffic_id = (uint8_t)sent->traffic_id,
        .aggregate = sent->aggregate,
        .acknowledged = sent->acknowledged,
    };
    const struct wifi_settings *wifi = &captures->scenario->radios[radio].wifi;
    if (wifi->variant) {
        frame.vht_streams = wifi->streams;
        frame.vht_bandwidth_hz = wifi->variant->bandwidth_hz;
    }
    if (sent->kind == FRAME_DATA) {
        frame.ethernet = sent->frame->bytes;
        frame.ethernet_size = sent->frame->size;
    } else {
        ethernet_address(frame.receiver, radio, node_id_of(sent->to));
        ethernet_address(frame.transmitter, radio, node_id_of(sent->from));
    }
    size_t size = radiotap_write(captures->scratch, sizeof captures->scratch, &frame);
    add_record(captures->radiotap, captures->air, unix_ns, captures->scratch, size);
}

void captures_free(struct captures *captures)
{
    if (!captures)
        return;
    capture_free(captures->ethernet);
    capture_free(captures->radiotap);
    folder_close(&captures->folder);
    free(captures->nodes);
    free(captures);
}
