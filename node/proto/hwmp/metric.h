/* The cost of a link (Bautista, Akkaya and Uluagac, Internet of Things 11, 2020). */
#pragma once

#include "node/proto/hwmp/config.h"

struct hwmp_link {
    double frequency_hz, rate_bps;
    double margin_db;    /* of the last frame, above the sensitivity; NAN if unknown */
    double frame_error;  /* moving average over unicast frames */
    double beacon_error; /* Eq. 2 */
};

/* At least 1, so that no loop is free. */
uint32_t hwmp_link_cost(const struct hwmp_config *config, const struct hwmp_link *link);

static inline uint32_t hwmp_add_costs(uint32_t a, uint32_t b)
{
    return a > UINT32_MAX - b ? UINT32_MAX : a + b;
}
