#include "node/proto/olsr/wire.h"

#define TIME_UNIT (SECOND / 16)
#define WORD 4 /* an address, or the fixed part of a body or of a link block */
#define LINK_CODES 12

int64_t olsr_time_ns(uint8_t byte)
{
    return TIME_UNIT / 16 * (16 + (byte >> 4)) << (byte & 15);
}

uint8_t olsr_time_byte(int64_t time_ns)
{
    for (int step = 0; step < UINT8_MAX; step++) {
        uint8_t byte = (uint8_t)((step & 15) << 4 | step >> 4);
        if (olsr_time_ns(byte) >= time_ns)
            return byte;
    }
    return UINT8_MAX;
}

/* Reading. */

struct olsr_message olsr_read_message(const struct node *node, struct reader *messages)
{
    struct olsr_message message;
    message.type = read_u8(messages);
    message.validity = read_u8(messages);
    size_t size = read_u16(messages);
    message.originator = node_of_address(node, read_u32(messages));
    message.ttl = read_u8(messages);
    message.hops = read_u8(messages);
    message.sequence = read_u16(messages);
    messages->failed |= size < OLSR_MESSAGE_HEADER_SIZE || !node_id_is_valid(message.originator);
    message.body_size = messages->failed ? 0 : size - OLSR_MESSAGE_HEADER_SIZE;
    message.body = read_bytes(messages, message.body_size);
    return message;
}

/* A reader over the addresses of a HELLO's next link block. */
static struct reader read_link_block(struct reader *body, uint8_t *code)
{
    *code = read_u8(body);
    read_u8(body);
    size_t size = read_u16(body);
    body->failed |= size < WORD || size % WORD != 0;
    size = body->failed ? 0 : size - WORD;
    return READER(read_bytes(body, size), size);
}

static bool has_sound_body(const struct olsr_message *message)
{
    if (message->type == OLSR_TC)
        return message->body_size >= WORD && message->body_size % WORD == 0;
    if (message->type != OLSR_HELLO)
        return true;
    struct reader body = READER(message->body, message->body_size);
    uint8_t code;
    read_bytes(&body, WORD);
    while (body.left > 0 && !body.failed)
        read_link_block(&body, &code);
    return !body.failed;
}

bool olsr_open_packet(const struct node *node, const uint8_t *bytes, size_t size, struct reader *messages)
{
    struct reader reader = READER(bytes, size);
    if (size > MESSAGE_MAX || read_u16(&reader) != size)
        return false;
    read_u16(&reader);
    *messages = reader;
    do {
        struct olsr_message message = olsr_read_message(node, &reader);
        if (reader.failed || !has_sound_body(&message))
            return false;
    } while (reader.left > 0);
    return true;
}

void olsr_read_hello(const struct node *node, const struct olsr_message *message, struct olsr_hello *hello)
{
    struct reader body = READER(message->body, message->body_size);
    read_u16(&body);
    hello->interval = read_u8(&body);
    hello->willingness = read_u8(&body);
    hello->count = 0;
    while (body.left > 0) {
        uint8_t code;
        struct reader block = read_link_block(&body, &code);
        /* Section 6.1.1: unknown and contradictory codes are passed over. */
        if (code >= LINK_CODES || code == (OLSR_NOT_NEIGH << 2 | OLSR_SYM_LINK))
            continue;
        while (block.left > 0) {
            node_id id = node_of_address(node, read_u32(&block));
            if (node_id_is_valid(id))
                hello->links[hello->count++] = (struct olsr_link){id, code & 3, code >> 2};
        }
    }
}

void olsr_read_tc(const struct node *node, const struct olsr_message *message, struct olsr_tc *tc)
{
    struct reader body = READER(message->body, message->body_size);
    tc->ansn = read_u16(&body);
    read_u16(&body);
    tc->count = 0;
    while (body.left > 0) {
        node_id id = node_of_address(node, read_u32(&body));
        if (node_id_is_valid(id))
            tc->neighbours[tc->count++] = id;
    }
}

/* Writing. */

void olsr_write_packet(struct writer *writer, uint16_t sequence, const struct writer *messages)
{
    write_u16(writer, OLSR_PACKET_HEADER_SIZE + messages->size);
    write_u16(writer, sequence);
    write_bytes(writer, messages->bytes, messages->size);
}

void olsr_write_message(const struct node *node, struct writer *writer, const struct olsr_message *message)
{
    write_u8(writer, message->type);
    write_u8(writer, message->validity);
    write_u16(writer, OLSR_MESSAGE_HEADER_SIZE + message->body_size);
    write_u32(writer, node_address(node, message->originator));
    write_u8(writer, message->ttl);
    write_u8(writer, message->hops);
    write_u16(writer, message->sequence);
    write_bytes(writer, message->body, message->body_size);
}

static int link_code(const struct olsr_link *link)
{
    return link->neighbour_type << 2 | link->link_type;
}

void olsr_write_hello(const struct node *node, struct writer *writer, const struct olsr_hello *hello)
{
    unsigned counts[LINK_CODES] = {0};
    for (unsigned i = 0; i < hello->count; i++)
        counts[link_code(&hello->links[i])]++;
    write_u16(writer, 0);
    write_u8(writer, hello->interval);
    write_u8(writer, hello->willingness);
    for (int code = 0; code < LINK_CODES; code++) {
        if (counts[code] == 0)
            continue;
        write_u8(writer, code);
        write_u8(writer, 0);
        write_u16(writer, WORD + WORD * counts[code]);
        for (unsigned i = 0; i < hello->count; i++)
            if (link_code(&hello->links[i]) == code)
                write_u32(writer, node_address(node, hello->links[i].id));
    }
}

void olsr_write_tc(const struct node *node, struct writer *writer, const struct olsr_tc *tc)
{
    write_u16(writer, tc->ansn);
    write_u16(writer, 0);
    for (unsigned i = 0; i < tc->count; i++)
        write_u32(writer, node_address(node, tc->neighbours[i]));
}
