/* The receiver: which rate a link takes, and how likely a frame is to arrive, from tables made once. */
#pragma once

#include "topo/radio/curve.h"
#include "topo/radio/radio.h"

/* Under fading, a rate's error curve counts as this many equally likely sharp thresholds. */
#define PHY_THRESHOLDS 16

/* What the receiver makes of one rate. */
struct decoder {
    struct curve hazard;        /* of a bit, against the SINR */
    double clean_sinr;          /* from here on, the hazard is 0 */
    double interference_weight; /* of other frames' power, where that of noise is 1 */
    double thresholds[PHY_THRESHOLDS];
};

struct phy {
    const struct radio_config *config;
    const struct rate *rates; /* the standard's */
    double noise_mw;
    double sensitivity_mw;
    bool fades;
    struct curve fade_below;
    struct decoder decoders[RATES_MAX];
    uint8_t best_rates[CURVE_STEPS]; /* against the SINR */
};

/* How a frame is sent. `bps` is not the rate's own if the scenario asks for one outside the standard. */
struct mode {
    const struct rate *rate;
    double bps;
};

/* Borrows the config. */
void phy_init(struct phy *phy, const struct radio_config *config);
/* For phy_loss(). */
double phy_faded_loss(const struct phy *phy, const struct rate *rate, double signal_mw, double sinr);
/* The papers' law of throughput against distance. */
double empirical_rate_bps(double distance_m2);

static inline const struct decoder *phy_decoder(const struct phy *phy, const struct rate *rate)
{
    return &phy->decoders[rate - phy->rates];
}

static inline double phy_hazard(const struct phy *phy, const struct rate *rate, double sinr)
{
    return curve_at(&phy_decoder(phy, rate)->hazard, sinr);
}

/* The chance that noise or fading destroy a reference frame, given its mean signal and SINR. */
static inline double phy_loss(const struct phy *phy, const struct rate *rate, double signal_mw, double sinr)
{
    if (phy->fades)
        return phy_faded_loss(phy, rate, signal_mw, sinr);
    double hazard = REFERENCE_FRAME_BITS * phy_hazard(phy, rate, sinr);
    return hazard < 0.02 ? hazard * (1 - hazard * (0.5 - hazard * (1.0 / 6))) : 1 - exp(-hazard);
}

/* The mode of unicast frames on a link. */
static inline struct mode phy_mode(const struct phy *phy, double sinr, double distance_m2)
{
    const struct radio_config *config = phy->config;
    if (config->rate_rule == RATE_AUTO) {
        const struct rate *rate = &phy->rates[phy->best_rates[curve_step(sinr)]];
        return (struct mode){rate, rate->bps};
    }
    return (struct mode){config->base_rate, config->rate_rule == RATE_FIXED
                                                ? config->slowest_rate_bps
                                                : empirical_rate_bps(distance_m2)};
}
