/* Writes flights for people and for other simulators. */
#pragma once

#include "topo/flight.h"

#include <stdio.h>

struct export_track {
    const char *name;
    struct flight *flight;
    int64_t
        end_ns; /* FOREVER: to the last waypoint, or to the end of the first lap; not if it is generated */
};

struct export_format {
    const char *name;
    /* Writes the flights from time 0 on, so that reading them back gives the same positions. */
    void (*write)(const struct export_track *tracks, size_t count, FILE *file);
};

/* Ends with a zeroed row. */
extern const struct export_format export_formats[];

/* CSV of where the drones are at those times. */
void export_positions(const struct export_track *tracks, size_t count, const int64_t *times_ns,
                      size_t time_count, FILE *file);
