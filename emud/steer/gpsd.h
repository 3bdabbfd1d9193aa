/* Serves each node that asks for it its own position, in gpsd's protocol, on its own loopback. */
#pragma once

#include "emud/engine/realtime/realtime.h"

struct gpsd;

/* Close it even if this fails. */
bool gpsd_open(struct gpsd **gpsd, struct realtime *realtime, struct error *error);
void gpsd_close(struct gpsd *gpsd);

enum gpsd_watch {
    GPSD_JSON = 1,
    GPSD_NMEA = 2,
};

/* What a client watches after the argument of a ?WATCH command; -1 if that makes no sense. */
int gpsd_read_watch(const char *argument, size_t size);
