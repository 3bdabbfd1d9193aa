/* The client's side of the control socket. */
#pragma once

#include "base/error.h"

#include <jansson.h>
#include <sys/types.h>

struct live_run {
    pid_t pid;
    char *folder;
};

/* The runs on this machine that the user may steer. */
struct live_run *live_runs(size_t *count);
void live_runs_free(struct live_run *runs, size_t count);

/* Connects to the run in that result folder. With NULL: inside a node, to the node's own socket; else to the
 * only run there is, or the only one below the working folder. -1 on error. */
int remote_connect(const char *folder, struct error *error);
/* Takes the request, and passes the descriptors with it. */
bool remote_send(int socket, json_t *request, const int *fds, size_t fd_count, struct error *error);
/* The next reply, or NULL with the run's refusal or another error; `status` says which. `passed` may be NULL,
 * or gets the descriptor that came with it. The caller owns the reference. */
json_t *remote_receive(int socket, int *passed, enum exit_status *status, struct error *error);
/* A JSON array of the words; NULL if one is not UTF-8. */
json_t *remote_words(char *const *words, size_t count);
