/* The fields that RARP adds after an AODV request. A packet's header is just its sender's motion. */
#pragma once

#include "base/wire.h"

#define RARP_PATH_SIZE 32

/* The path that one copy of a request has taken. */
struct rarp_path {
    struct motion sender;
    double connection_s; /* expected, of the link that will break first */
    double risk;         /* from 0 to 1, of the relay with the least energy */
};

/* Reads to the end of the message. False if it is malformed. */
static inline bool rarp_read_path(struct reader *reader, struct rarp_path *path)
{
    path->sender = read_motion(reader);
    path->connection_s = read_float(reader);
    path->risk = read_float(reader);
    return read_whole(reader) && path->connection_s >= 0 && path->risk >= 0 && path->risk <= 1;
}

static inline void rarp_write_path(struct writer *writer, const struct rarp_path *path)
{
    write_motion(writer, path->sender);
    write_float(writer, path->connection_s);
    write_float(writer, path->risk);
}
