#include "node/core/protocol.h"

/* The Makefile lists every descriptor under node/proto in protocol_list.h. */
#define PROTOCOL(descriptor) extern const struct protocol descriptor;
#include "protocol_list.h"
#undef PROTOCOL

const struct protocol *const protocols[] = {
#define PROTOCOL(descriptor) &(descriptor),
#include "protocol_list.h" /* NOLINT(readability-duplicate-include) */
    NULL,
};

const struct protocol *protocol_find(const char *name)
{
    for (const struct protocol *const *protocol = protocols; *protocol; protocol++)
        if (strcmp((*protocol)->name, name) == 0)
            return *protocol;
    return NULL;
}
