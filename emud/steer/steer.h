/* What lets people and programs into a real-time run: the control socket, each node's own socket, and gpsd.
 */
#pragma once

#include "emud/engine/realtime/realtime.h"

/* Call last in the set-up. */
bool steering_open(struct realtime *realtime, struct error *error);
/* Call after jobs_close(), so that clients hear how their commands ended. */
void steering_close(struct realtime *realtime);
