/* The outside routing daemons that `routing:` can name. */
#pragma once

#include "emud/scenario/scenario.h"

struct daemon {
    const char *name;    /* also of its program */
    const char *package; /* Debian's */
    uint16_t port;       /* UDP, of its messages */
    bool needs_ipv6;
    /* For sh -c in the node, with the program's path as $0. It keeps the daemon in the foreground. */
    const char *script;
};

/* Ends with a zeroed row. */
extern const struct daemon daemons[];

/* NULL unless the node's routing is a daemon. */
const struct daemon *daemon_of(const struct scenario_node *node);
