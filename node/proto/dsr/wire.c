#include "node/proto/dsr/wire.h"

#include "base/memory.h"

enum {
    TYPE_REQUEST = 1,
    TYPE_REPLY = 2,
    TYPE_ERROR = 3,
    TYPE_SOURCE_ROUTE = 96,
    TYPE_PAD_1 = 224,
};

#define NEXT_HEADER_IPV4 4
#define NEXT_HEADER_NONE 59
#define FLOW_STATE_FLAG 0x80
#define DROP_IF_UNKNOWN 0x60 /* in an option's type */
#define NODE_UNREACHABLE 1
#define ADDRESS_SIZE 4

/* Writing. */

/* Writes the nodes at places `from` up to, but not including, `end`. */
static void write_addresses(const struct node *node, struct writer *writer, const struct path *path, int from,
                            int end)
{
    for (int place = from; place < end; place++)
        write_u32(writer, node_address(node, path->nodes[place]));
}

static void write_request(const struct node *node, struct writer *writer, const struct dsr_message *message)
{
    write_u8(writer, TYPE_REQUEST);
    write_u8(writer, 6 + ADDRESS_SIZE * (message->request.count - 1));
    write_u16(writer, message->request_id);
    write_u32(writer, node_address(node, message->target));
    write_addresses(node, writer, &message->request, 1, message->request.count);
}

static void write_reply(const struct node *node, struct writer *writer, const struct path *reply)
{
    write_u8(writer, TYPE_REPLY);
    write_u8(writer, 1 + ADDRESS_SIZE * (reply->count - 1));
    write_u8(writer, 0);
    write_addresses(node, writer, reply, 1, reply->count);
}

static void write_error(const struct node *node, struct writer *writer, const struct dsr_error *error)
{
    write_u8(writer, TYPE_ERROR);
    write_u8(writer, 2 + 3 * ADDRESS_SIZE);
    write_u8(writer, NODE_UNREACHABLE);
    write_u8(writer, error->salvage);
    write_u32(writer, node_address(node, error->from));
    write_u32(writer, node_address(node, error->to));
    write_u32(writer, node_address(node, error->unreachable));
}

static void write_source_route(const struct node *node, struct writer *writer,
                               const struct dsr_source_route *route)
{
    int first = route->salvage > 0 ? 0 : 1, end = route->path.count - 1;
    write_u8(writer, TYPE_SOURCE_ROUTE);
    write_u8(writer, 2 + ADDRESS_SIZE * (end - first));
    write_u16(writer, route->salvage << 6 | (end - route->receiver));
    write_addresses(node, writer, &route->path, first, end);
}

static void write_options(struct writer *writer, uint8_t next_header, const struct writer *options)
{
    write_u8(writer, next_header);
    write_u8(writer, 0);
    write_u16(writer, options->size);
    write_bytes(writer, options->bytes, options->size);
}

void dsr_write_message(const struct node *node, struct writer *writer, const struct dsr_message *message)
{
    uint8_t bytes[MESSAGE_MAX];
    struct writer options = WRITER(bytes);
    if (message->error.from != NODE_NONE)
        write_error(node, &options, &message->error);
    if (message->request.count > 0)
        write_request(node, &options, message);
    if (message->reply.count > 0)
        write_reply(node, &options, &message->reply);
    if (message->route.path.count > 0)
        write_source_route(node, &options, &message->route);
    write_u32(writer, node_address(node, message->source));
    write_u32(writer,
              message->destination == NODE_BROADCAST ? UINT32_MAX : node_address(node, message->destination));
    write_options(writer, NEXT_HEADER_NONE, &options);
}

void dsr_write_header(const struct node *node, struct packet *packet, const struct dsr_source_route *route)
{
    uint8_t bytes[PACKET_HEADER_MAX];
    struct writer options = WRITER(bytes), writer = WRITER(packet->header);
    write_source_route(node, &options, route);
    write_options(&writer, NEXT_HEADER_IPV4, &options);
    packet->header_size = (uint8_t)writer.size;
}

/* Reading. Each option's reader has the option's data alone. */

static node_id read_node(const struct node *node, struct reader *reader)
{
    node_id id = node_of_address(node, read_u32(reader));
    reader->failed |= !node_id_is_valid(id);
    return id;
}

/* Adds all the addresses that are left to the path. */
static bool read_addresses(const struct node *node, struct reader *data, struct path *path)
{
    while (data->left > 0 && !data->failed)
        if (!path_append(path, read_node(node, data)))
            return false;
    return !data->failed;
}

static bool read_request(const struct node *node, struct reader *data, struct dsr_message *message)
{
    message->request_id = read_u16(data);
    message->target = read_node(node, data);
    return message->request.count == 0 && path_append(&message->request, message->source) &&
           read_addresses(node, data, &message->request) && message->request.count <= DSR_HOPS_MAX &&
           path_find(&message->request, message->target) < 0;
}

static bool read_reply(const struct node *node, struct reader *data, struct dsr_message *message)
{
    read_u8(data);
    return message->reply.count == 0 && path_append(&message->reply, message->destination) &&
           read_addresses(node, data, &message->reply) && message->reply.count >= 2;
}

static bool read_error(const struct node *node, struct reader *data, struct dsr_message *message)
{
    struct dsr_error *error = &message->error;
    if (read_u8(data) != NODE_UNREACHABLE)
        return !data->failed;
    error->salvage = read_u8(data) & DSR_SALVAGE_MAX;
    error->from = read_node(node, data);
    error->to = read_node(node, data);
    error->unreachable = read_node(node, data);
    return read_whole(data);
}

static bool read_source_route(const struct node *node, struct reader *data, struct dsr_message *message)
{
    struct dsr_source_route *route = &message->route;
    uint16_t fields = read_u16(data);
    int segments_left = fields & 0x3f;
    route->salvage = fields >> 6 & DSR_SALVAGE_MAX;
    if (route->path.count > 0 || (route->salvage == 0 && !path_append(&route->path, message->source)))
        return false;
    if (!read_addresses(node, data, &route->path) || !path_append(&route->path, message->destination))
        return false;
    int hops = route->path.count - 1;
    route->receiver = (uint8_t)(hops - segments_left);
    return hops <= DSR_HOPS_MAX && segments_left < hops;
}

static const struct {
    uint8_t type;
    bool (*read)(const struct node *node, struct reader *data, struct dsr_message *message);
} option_readers[] = {
    {TYPE_SOURCE_ROUTE, read_source_route},
    {TYPE_REQUEST, read_request},
    {TYPE_REPLY, read_reply},
    {TYPE_ERROR, read_error},
};

static bool read_option(const struct node *node, struct reader *reader, struct dsr_message *message)
{
    uint8_t type = read_u8(reader);
    if (type == TYPE_PAD_1)
        return true;
    size_t size = read_u8(reader);
    struct reader data = READER(read_bytes(reader, size), size);
    if (reader->failed)
        return false;
    for (size_t i = 0; i < COUNT_OF(option_readers); i++)
        if (option_readers[i].type == type)
            return option_readers[i].read(node, &data, message);
    return (type & DROP_IF_UNKNOWN) != DROP_IF_UNKNOWN;
}

static bool read_options(const struct node *node, struct reader *reader, struct dsr_message *message)
{
    read_u8(reader);
    bool flow_state = read_u8(reader) & FLOW_STATE_FLAG;
    size_t size = read_u16(reader);
    if (reader->failed || flow_state || size != reader->left)
        return false;
    while (reader->left > 0)
        if (!read_option(node, reader, message))
            return false;
    return true;
}

bool dsr_read_message(const struct node *node, const uint8_t *bytes, size_t size, struct dsr_message *message)
{
    struct reader reader = READER(bytes, size);
    *message = (struct dsr_message){.source = read_node(node, &reader)};
    uint32_t destination = read_u32(&reader);
    message->destination = destination == UINT32_MAX ? NODE_BROADCAST : node_of_address(node, destination);
    if (!read_options(node, &reader, message))
        return false;
    if (message->request.count > 0)
        return message->destination == NODE_BROADCAST;
    return message->route.path.count > 0 && (message->reply.count > 0 || message->error.from != NODE_NONE);
}

bool dsr_read_header(const struct node *node, const struct packet *packet, struct dsr_source_route *route)
{
    struct reader reader = READER(packet->header, packet->header_size);
    struct dsr_message message = {.source = packet->source, .destination = packet->destination};
    if (!read_options(node, &reader, &message))
        return false;
    *route = message.route;
    return route->path.count > 0;
}
