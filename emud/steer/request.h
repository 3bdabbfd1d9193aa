/* The requests of the control socket, decoded and checked before anything acts. See docs/steering.md. */
#pragma once

#include "emud/scenario/scenario.h"

#include <jansson.h>

#define NO_NODE UINT32_MAX

enum request_kind {
    REQUEST_STATUS,
    REQUEST_MOVE,
    REQUEST_GOTO,
    REQUEST_RESUME,
    REQUEST_DOWN,
    REQUEST_UP,
    REQUEST_RESTART,
    REQUEST_SET,
    REQUEST_STOP,
    REQUEST_EXEC,
    REQUEST_SIGNAL,
    REQUEST_CAPTURE,
};

struct request {
    json_t *json; /* owns the rest; the caller releases it, also after an error */
    enum request_kind kind;
    uint32_t node;
    struct vec3 position;
    json_t *texts; /* `settings` or `arguments`: an array of strings, not empty */
    int signal;
};

/* `asker` is the node that the request came from, which may only name itself; else NO_NODE. */
bool request_parse(const char *line, size_t size, const struct scenario *scenario, uint32_t asker,
                   struct request *request, struct error *error);

/* {"ok": false, "error": ...} */
json_t *reply_refusal(const struct error *error);
