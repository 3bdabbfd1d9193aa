/* Follows a gpsd, and tries again for as long as it is away. It must not move once started. */
#pragma once

#include "base/geodesy.h"

#include <stdbool.h>
#include <uv.h>

struct gps {
    struct sockaddr_in server;
    struct geo_point origin;
    bool has_fix;
    struct motion motion;
    int64_t fix_ns; /* CLOCK_MONOTONIC */

    uv_tcp_t socket;
    uv_connect_t connecting;
    uv_timer_t retry;
    char line[16384];
    size_t line_size;
};

void gps_start(struct gps *gps, uv_loop_t *loop, struct sockaddr_in server, struct geo_point origin);
/* False before the first fix. */
bool gps_motion(const struct gps *gps, struct motion *motion);
/* False unless the line is a TPV report with a fix. A fix without a height is at the origin's. */
bool gps_read_report(const char *line, size_t size, struct geo_point origin, struct motion *motion);
