#include "node/proto/hybd/wire.h"

#define SHORT_MESSAGE_MAX 64

void hybd_motions_write(struct writer *writer, const struct hybd_route *route)
{
    for (unsigned i = 0; i < route->path.count; i++)
        write_motion(writer, route->motions[i]);
}

bool hybd_motions_read(struct reader *reader, struct hybd_route *route)
{
    for (unsigned i = 0; i < route->path.count; i++)
        route->motions[i] = read_motion(reader);
    return read_whole(reader);
}

void hybd_reply_send(struct node *node, node_id to, uint32_t id, const struct hybd_route *route)
{
    uint8_t bytes[MESSAGE_MAX];
    struct writer writer = WRITER(bytes);
    write_u8(&writer, SOURCE_REPLY);
    write_u32(&writer, id);
    write_path(&writer, &route->path);
    hybd_motions_write(&writer, route);
    node_send(node, (struct message){.to = to, .type = SOURCE_REPLY}, &writer);
}

bool hybd_reply_read(struct reader *reader, uint32_t *id, struct hybd_route *route)
{
    *id = read_u32(reader);
    route->path = read_path(reader);
    return !reader->failed && hybd_motions_read(reader, route);
}

void hybd_status_send(struct node *node, node_id to, const struct hybd_status *status)
{
    uint8_t bytes[SHORT_MESSAGE_MAX], type = to == NODE_BROADCAST ? HYBD_STATUS : HYBD_CALL;
    struct writer writer = WRITER(bytes);
    write_u8(&writer, type);
    hello_write(node, &writer, status->hello.backlog);
    write_float(&writer, status->cruise_mps);
    write_u8(&writer, status->ferry);
    write_u8(&writer, status->task);
    write_u16(&writer, status->station);
    write_u16(&writer, status->partner);
    node_send(node, (struct message){.to = to, .type = type, .radio = RADIO_CONTROL}, &writer);
}

bool hybd_status_read(struct reader *reader, struct hybd_status *status)
{
    status->hello = hello_read(reader);
    status->cruise_mps = read_float(reader);
    status->ferry = read_u8(reader);
    status->task = read_u8(reader);
    status->station = read_u16(reader);
    status->partner = read_u16(reader);
    return read_whole(reader) && status->cruise_mps >= 0 && status->ferry < FERRY_COUNT &&
           status->task < TASK_COUNT;
}

void hybd_order_send(struct node *node, node_id to, const struct hybd_order *order)
{
    uint8_t bytes[SHORT_MESSAGE_MAX];
    struct writer writer = WRITER(bytes);
    write_u8(&writer, HYBD_ORDER);
    write_u16(&writer, order->source);
    write_u16(&writer, order->ferry);
    write_vec3(&writer, order->position);
    write_float(&writer, order->fetch_s);
    node_send(node, (struct message){.to = to, .type = HYBD_ORDER, .radio = RADIO_CONTROL}, &writer);
}

bool hybd_order_read(struct reader *reader, struct hybd_order *order)
{
    order->source = read_u16(reader);
    order->ferry = read_u16(reader);
    order->position = read_vec3(reader);
    order->fetch_s = read_float(reader);
    return read_whole(reader) && node_id_is_valid(order->source) && order->ferry != NODE_BROADCAST &&
           order->ferry != order->source && order->fetch_s >= 0;
}

void hybd_handover_send(struct node *node, node_id to, enum hybd_message type, struct hybd_handover handover)
{
    uint8_t bytes[SHORT_MESSAGE_MAX];
    struct writer writer = WRITER(bytes);
    write_u8(&writer, type);
    write_u16(&writer, handover.station);
    write_u16(&writer, handover.packets);
    node_send(node, (struct message){.to = to, .type = type}, &writer);
}

bool hybd_handover_read(struct reader *reader, struct hybd_handover *handover)
{
    handover->station = read_u16(reader);
    handover->packets = read_u16(reader);
    return read_whole(reader) && node_id_is_valid(handover->station);
}
