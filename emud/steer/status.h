/* The reply to "status". */
#pragma once

#include "emud/engine/realtime/realtime.h"

#include <jansson.h>

/* Of all nodes if `node` is NO_NODE; else of that one, with its links. The caller owns the reference. */
json_t *status_reply(struct realtime *realtime, uint32_t node);
