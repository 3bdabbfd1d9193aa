/* The numbers in CSV rows, which result folders share with `emud links`. Each function returns the end of
 * what it wrote. */
#pragma once

#include "base/decimal.h"
#include "topo/radio/medium.h"

#define LINK_COLUMNS "from,to,distance_m,path_loss_db,rssi_dbm,snr_db,rate_bps,loss"
#define ROW_NUMBERS_MAX (8 * (DECIMAL_MAX + 1))

/* A comma and a number. */
static inline char *row_number(char *at, double value, unsigned places)
{
    *at++ = ',';
    return decimal_rounded(at, value, places);
}

/* All that follows the two names, with the end of the line. */
static inline char *row_link(char *at, const struct link *link)
{
    at = row_number(at, link->distance_m, 3);
    at = row_number(at, link->path_loss_db, 3);
    at = row_number(at, link->rssi_dbm, 3);
    at = row_number(at, link->snr_db, 3);
    at = row_number(at, link->rate_bps, 0);
    at = row_number(at, link->loss, 6);
    *at++ = '\n';
    return at;
}
