/* Commands that clients of the control socket run in the nodes. A client's `state` is its visit. */
#pragma once

#include "emud/engine/realtime/realtime.h"
#include "emud/steer/lines.h"
#include "emud/steer/request.h"

#include <sys/socket.h>

/* Starts zeroed. */
struct visits {
    struct visit **all;
    size_t count;
};

/* Runs the command on the client's three descriptors, as the client's user. The reply comes when it ends. */
bool visit_start(struct visits *visits, struct realtime *realtime, struct client *client,
                 const struct ucred *user, const struct request *request, struct error *error);
/* Does nothing if the client has no command running. */
void visit_signal(struct client *client, int number);
/* Hangs up on the command of a client that has gone. */
void visit_abandon(struct client *client);
void visits_free(struct visits *visits);
