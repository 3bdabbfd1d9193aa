/* The receiver: which rate a link takes, and how likely a frame is to arrive, from tables made once. */
#pragma once

#include "topo/radio/curve.h"
#include "topo/radio/radio.h"

/* Under fading, a rate's error curve counts as this many equally likely sharp thresholds. */
#define PHY_THRESHOLDS 16

struct phy {
    const struct radio_config *config;
    const struct rate *rates; /* the standard's */
    double noise_mw;
    double sensitivity_mw;
    bool fades;
    struct curve fade_below;
    struct curve hazards[RATES_MAX]; /* of a bit, against the SINR */
    double thresholds[RATES_MAX][PHY_THRESHOLDS];
    uint8_t best_rates[CURVE_STEPS]; /* against the SINR */
};

/* How a frame is sent. `bps` is not the rate's own if the scenario asks for one outside the standard. */
struct mode {
    const struct rate *rate;
    double bps;
};

/* Borrows the config. */
void phy_init(struct phy *phy, const struct radio_config *config);
/* The chance that noise or fading destroy a reference frame, given its mean signal. */
double phy_loss(const struct phy *phy, const struct rate *rate, double signal_mw, double noise_mw);
/* The papers' law of throughput against distance. */
double empirical_rate_bps(double distance_m2);

static inline double phy_hazard(const struct phy *phy, const struct rate *rate, double sinr)
{
    return curve_at(&phy->hazards[rate - phy->rates], sinr);
}

/* The mode of unicast frames on a link. */
static inline struct mode phy_mode(const struct phy *phy, double sinr, double distance_m2)
{
    const struct radio_config *config = phy->config;
    if (config->rate_rule == RATE_AUTO) {
        const struct rate *rate = &phy->rates[phy->best_rates[curve_step(sinr)]];
        return (struct mode){rate, rate->bps};
    }
    return (struct mode){config->base_rate, config->rate_rule == RATE_FIXED ? config->slowest_rate_bps
                                                                            : empirical_rate_bps(distance_m2)};
}
