/* The `mac` key of a radio, and the keys of the MACs that send each frame once: aloha, tdma, and a modem's
 * csma. */
#pragma once

#include "base/units.h"
#include "topo/radio/model.h"
#include "topo/radio/standard.h"

/* The first four are the rows of mac_models[]. */
enum radio_mac {
    MAC_LINKS,
    MAC_CSMA,
    MAC_ALOHA,
    MAC_TDMA,
    MAC_LISTEN, /* `csma` on a modem: it listens before it talks, and nothing is acknowledged */
};

struct mac_settings {
    const struct value *given;
    double duty_cycle;
    /* As given, or from mac_settings_resolve(). */
    int frame_size, header_size;
    int64_t slot_ns, guard_ns; /* a slot includes its guard; 0 without slots */
    int slots;                 /* of a cycle of tdma; 0 for one for each node */
};

extern const struct radio_model mac_models[];

/* Their rows in radio_options[]. */
// clang-format off
#define MAC_AT(field) offsetof(struct radio_config, access.field)
#define MAC_OPTIONS \
    {"mac", OPTION_VALUE, MAC_AT(given), "links", \
     .help = "independent pipes, or a way to share one channel; for lora, aloha if left out"}, \
    {"duty_cycle", OPTION_QUANTITY, MAC_AT(duty_cycle), "100%", \
     "aloha, tdma and a modem's csma: the most of its time for which a node sends", \
     .unit = UNIT_FRACTION, .min = 1e-5, .max = 1}, \
    {"frame_size", OPTION_INT, MAC_AT(frame_size), \
     .help = "aloha, tdma and a modem's csma: longer packets go in fragments; 255B for lora, 127B for 802.15.4", \
     .unit = UNIT_BYTES, .min = 8, .max = 65535}, \
    {"header_size", OPTION_INT, MAC_AT(header_size), \
     .help = "aloha, tdma and a modem's csma: what each frame adds to IP; 4B for lora, 14B for generic", \
     .unit = UNIT_BYTES, .min = 0, .max = 1000}
// clang-format on

struct radio_config;

/* Sets the config's `mac`. */
bool mac_settings_read(struct radio_config *config, const struct value *settings, struct error *error);
/* After the rate and the range. */
bool mac_settings_resolve(struct radio_config *config, const struct value *settings, struct error *error);
const char *mac_name(enum radio_mac mac);

static inline bool mac_sends_once(enum radio_mac mac)
{
    return mac != MAC_LINKS && mac != MAC_CSMA;
}

/* Of one frame, header included. */
int64_t frame_airtime_ns(const struct radio_config *config, const struct rate *rate, double bps,
                         unsigned size);
/* The most bytes of IP that one frame carries in that time, up to `wanted`. */
unsigned frame_room(const struct radio_config *config, const struct rate *rate, double bps, unsigned wanted,
                    int64_t span_ns);

/* What it takes to send an IP packet at the slowest rate. */
struct packet_cost {
    unsigned frames;
    int64_t airtime_ns;
    int64_t period_ns; /* from one such packet to the node's next, with its slots and its duty cycle */
};

struct packet_cost packet_cost(const struct radio_config *config, unsigned size);
/* From one of a node's slots to its next; 0 without slots. */
double mac_cycle_ns(const struct radio_config *config);
/* The longest that slots and the duty cycle hold up a full packet on an idle radio. */
int64_t mac_wait_ns(const struct radio_config *config);
