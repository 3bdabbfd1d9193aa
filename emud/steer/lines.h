/* Stream sockets that are served line by line on the run's loop. A client can neither block the run nor
 * make it grow. */
#pragma once

#include "emud/host/loop.h"

#include <jansson.h>

#define LINE_MAX_BYTES 65536
#define PASSED_MAX 3

struct client {
    struct watch watch;
    struct listener *listener;
    struct client *next;
    int passed[PASSED_MAX]; /* descriptors that came with the present line; borrowed */
    size_t passed_count;
    unsigned flags; /* the service's own */
    void *state;    /* the service's own */

    char *input, *output;
    size_t input_size, output_size;
    bool ended; /* it sends no more */
};

struct service {
    const char *terminators;
    /* Optional. False turns the client away. */
    bool (*greet)(struct client *client);
    void (*take)(struct client *client, const char *line, size_t size);
    /* Optional: the client is about to be freed. */
    void (*lose)(struct client *client);
};

/* It lives inside its owner, and must not move while it is open. A zeroed one is closed. */
struct listener {
    struct watch watch;
    struct loop *loop;
    const struct service *service;
    struct client *clients;
    size_t client_count;
};

/* Takes the bound socket, even on failure. */
bool listener_open(struct listener *listener, struct loop *loop, int fd, const struct service *service,
                   struct error *error);
void listener_close(struct listener *listener);

/* A client that lets too much pile up is hung up on. */
void client_send(struct client *client, const char *text, size_t size);
/* Takes the value, and ends it with `ending`. */
void client_send_json(struct client *client, json_t *value, const char *ending);

/* For both ends of a Unix socket. `count` is at most PASSED_MAX, and receiving adds to it. */
ssize_t send_with_descriptors(int socket, const char *text, size_t size, const int *fds, size_t count);
ssize_t receive_with_descriptors(int socket, char *text, size_t size, int *fds, size_t *count);
