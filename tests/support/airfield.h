/* Drones and jammers around one medium, with a record of all that its hooks report. */
#pragma once

#include "topo/radio/medium.h"

#define AIRFIELD_DRONES 400
#define AIRFIELD_JAMMERS 4
#define AIRFIELD_LOG 64

struct airfield_delivery {
    int64_t at_ns;
    uint32_t from, receiver, token;
    double signal_dbm, rate_bps;
};

struct airfield_airing {
    int64_t at_ns;
    struct air_frame frame;
};

struct airfield {
    struct value settings;
    struct radio_config config;
    struct timers timers;
    struct world_spec spec;
    struct drone_spec drones[AIRFIELD_DRONES];
    struct jammer_spec jammers[AIRFIELD_JAMMERS];
    struct flight flights[AIRFIELD_DRONES + AIRFIELD_JAMMERS];
    struct world *world;
    struct medium *medium;

    bool saturated; /* each frame that ends is sent again */
    uint32_t tokens;
    unsigned accepted, ended, attempts;
    unsigned outcomes[DROP_REASON_COUNT];
    unsigned received[AIRFIELD_DRONES], heard_from[AIRFIELD_DRONES];
    int64_t emptied_ns[AIRFIELD_DRONES];
    int64_t last_delivery_ns, last_end_ns;
    /* Only the first AIRFIELD_LOG are kept. */
    struct airfield_delivery deliveries[AIRFIELD_LOG];
    struct airfield_airing airings[AIRFIELD_LOG];
    unsigned delivery_count, airing_count;
};

/* Reads the inside of a `radio:` map, as in "mac: csma, range: 100m". Free `settings` whatever the result. */
bool read_radio(const char *text, struct value *settings, struct radio_config *config, struct error *error);

/* The radio's settings are a format for read_radio(). */
struct airfield *airfield_new(const char *format, ...) PRINTF_LIKE(1);
/* Ends what is still under way, and checks that every accepted frame ended once. */
void airfield_free(struct airfield *field);
/* These come before the first frame or link. */
struct drone_spec *airfield_add(struct airfield *field, double x_m, double y_m, double z_m);
struct jammer_spec *airfield_add_jammer(struct airfield *field, double x_m, double y_m, double z_m);

struct medium *airfield_medium(struct airfield *field);
/* Sends an Ethernet frame of that size. */
enum drop_reason airfield_send(struct airfield *field, uint32_t from, uint32_t to, unsigned size);
void airfield_run(struct airfield *field, int64_t span_ns);
/* Sends frames one at a time, and gives the share that the receiver got. `to` may be EVERY_DRONE. */
double airfield_share(struct airfield *field, uint32_t from, uint32_t to, uint32_t receiver, unsigned frames,
                      int64_t gap_ns);
/* A zeroed link if there is none. */
struct link airfield_link(struct airfield *field, uint32_t from, uint32_t to);
uint64_t airfield_lost(struct airfield *field, enum drop_reason reason);

/* Four standard deviations of the share of successes in so many trials. */
static inline double binomial_margin(double chance, unsigned trials)
{
    return 4 * sqrt(chance * (1 - chance) / trials);
}
