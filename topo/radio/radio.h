/* The settings of one radio, shared by all nodes. */
#pragma once

#include "base/option.h"

enum radio_mac {
    MAC_LINKS,
    MAC_CSMA,
};

struct radio_config {
    enum radio_mac mac;
    double frequency_hz;
    double tx_power_dbm, sensitivity_dbm;
    double range_m; /* after radio_resolve(), always set: where the mean signal meets the sensitivity */
    int64_t delay_ns;
    int queue; /* frames */
    int retries;
    double slowest_rate_bps; /* derived: no frame is sent more slowly */
};

/* The keys of `radio:` and `control_radio:`. */
extern const struct option_spec radio_options[];

/* Checks the options against each other and derives what they leave open. `settings` is the map they came
 * from (NULL if none), for places in errors. */
bool radio_resolve(struct radio_config *config, const struct value *settings, struct error *error);
