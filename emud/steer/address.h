/* The addresses of the steering sockets. */
#pragma once

#include <stddef.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

#define CONTROL_SOCKET "control.sock" /* in the result folder */
#define NODE_SOCKET "emud"            /* abstract, in each node */
/* An abstract socket in the hub is named after the result folder, so that /proc tells which runs there are.
 */
#define ADVERT_PREFIX "emud-run:"

struct unix_address {
    union {
        struct sockaddr any;
        struct sockaddr_un local;
    };
    socklen_t size; /* 0 if the name is too long */
};

/* By way of the folder's descriptor, since its path may be longer than an address holds. */
static inline struct unix_address control_address(int folder)
{
    struct unix_address address = {.local.sun_family = AF_UNIX, .size = sizeof address.local};
    snprintf(address.local.sun_path, sizeof address.local.sun_path, "/proc/self/fd/%d/" CONTROL_SOCKET,
             folder);
    return address;
}

static inline struct unix_address abstract_address(const char *prefix, const char *name)
{
    struct unix_address address = {.local.sun_family = AF_UNIX};
    size_t room = sizeof address.local.sun_path - 1;
    size_t size = snprintf(address.local.sun_path + 1, room, "%s%s", prefix, name);
    address.size = size < room ? offsetof(struct sockaddr_un, sun_path) + 1 + size : 0;
    return address;
}
