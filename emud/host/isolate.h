/* Leaves the host's network for good. */
#pragma once

#include "base/error.h"

/* Moves this process, which must have one thread, into a new network namespace: the hub. Without the
 * privilege for that, it first becomes root of a user namespace. */
bool isolate_network(struct error *error);
/* Whether isolate_network() had to take a user namespace. */
bool is_in_user_namespace(void);
/* unshare(2), with an error that names the host's limit. */
bool unshare_namespace(int kind, struct error *error);
/* Explains the errno of a failure to make a namespace of that kind. */
void error_from_namespace(struct error *error, int kind);
