#include "node/proto/hwmp/metric.h"

/* 1024 bytes, with the mesh and MAC headers. */
#define TEST_FRAME_BITS (8 * 1066)
#define OFDM_SERVICE_AND_TAIL_BITS 22
#define UNIT_US 10.24
#define ETX_UNIT 256

static bool is_5ghz(const struct hwmp_link *link)
{
    return link->frequency_hz > 4e9;
}

static double frame_time_us(const struct hwmp_link *link)
{
    double mbps = link->rate_bps / 1e6;
    if (mbps == 1 || mbps == 2 || mbps == 5.5 || mbps == 11)
        return 192 + ceil(TEST_FRAME_BITS / mbps);
    double preamble_us = is_5ghz(link) ? 20 : 26; /* with ERP's signal extension */
    return preamble_us + 4 * ceil((TEST_FRAME_BITS + OFDM_SERVICE_AND_TAIL_BITS) / (4 * mbps));
}

static double overhead_us(const struct hwmp_config *config, const struct hwmp_link *link)
{
    if (!isnan(config->overhead_s))
        return config->overhead_s * 1e6;
    return is_5ghz(link) ? 94 : 364;
}

/* Eq. 3, before the error rate. */
static double root_time(const struct hwmp_config *config, const struct hwmp_link *link)
{
    return (config->alpha * overhead_us(config, link) + config->beta * sqrt(frame_time_us(link))) / UNIT_US;
}

/* Eq. 4. */
static double penalty(const struct hwmp_config *config, const struct hwmp_link *link)
{
    double depth_db = config->warning_zone_db - link->margin_db;
    return depth_db > 0 ? config->gamma * (pow(10, depth_db / 10) - 1) : 0;
}

static double cost(const struct hwmp_config *config, const struct hwmp_link *link)
{
    switch (config->metric) {
    case HWMP_AIRTIME: /* Eq. 1 */
        return (overhead_us(config, link) + frame_time_us(link)) / UNIT_US / (1 - link->frame_error);
    case HWMP_SRFTIME:
        return root_time(config, link) / (1 - link->beacon_error);
    case HWMP_CRP:
        return (root_time(config, link) + penalty(config, link)) / (1 - link->beacon_error);
    case HWMP_ETX:
        return ETX_UNIT / (1 - link->beacon_error);
    case HWMP_HOPS:
        break;
    }
    return 1;
}

uint32_t hwmp_link_cost(const struct hwmp_config *config, const struct hwmp_link *link)
{
    return (uint32_t)fmax(1, fmin(cost(config, link), UINT32_MAX));
}
