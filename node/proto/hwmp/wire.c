#include "node/proto/hwmp/wire.h"

static bool has_advert(enum hwmp_type type)
{
    return type == HWMP_REQUEST || type == HWMP_REPLY;
}

static bool makes_sense(const struct hwmp_message *message)
{
    switch (message->type) {
    case HWMP_BEACON:
        return true;
    case HWMP_REQUEST:
        return message->ttl && message->count <= HWMP_TARGETS_MAX;
    case HWMP_REPLY:
        return message->ttl && message->count == 1;
    case HWMP_ERROR:
        return message->ttl && message->count;
    }
    return false;
}

bool hwmp_decode(const uint8_t *bytes, size_t size, struct hwmp_message *message)
{
    struct reader reader = READER(bytes, size);
    message->type = read_u8(&reader);
    message->number = message->ttl = read_u8(&reader);
    if (has_advert(message->type)) {
        message->advert.node = read_u16(&reader);
        message->advert.sequence = read_u32(&reader);
        message->advert.cost = read_u32(&reader);
        if (!node_id_is_valid(message->advert.node))
            return false;
    }
    for (message->count = 0; reader.left && message->count < HWMP_LIST_MAX; message->count++) {
        message->nodes[message->count] = read_u16(&reader);
        if (message->type == HWMP_BEACON)
            message->heard[message->count] = read_u8(&reader);
        if (!node_id_is_valid(message->nodes[message->count]))
            return false;
    }
    return read_whole(&reader) && makes_sense(message);
}

void hwmp_send(struct node *node, node_id to, const struct hwmp_message *message, int64_t delay_ns)
{
    uint8_t bytes[MESSAGE_MAX];
    struct writer writer = WRITER(bytes);
    write_u8(&writer, message->type);
    write_u8(&writer, message->type == HWMP_BEACON ? message->number : message->ttl);
    if (has_advert(message->type)) {
        write_u16(&writer, message->advert.node);
        write_u32(&writer, message->advert.sequence);
        write_u32(&writer, message->advert.cost);
    }
    for (unsigned index = 0; index < message->count; index++) {
        write_u16(&writer, message->nodes[index]);
        if (message->type == HWMP_BEACON)
            write_u8(&writer, message->heard[index]);
    }
    node_send(node, (struct message){.to = to, .type = message->type, .delay_ns = delay_ns}, &writer);
}
