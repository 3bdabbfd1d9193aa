/* The board has one writer. A reader of a node's status tries again if the version changed meanwhile. */
#include "node/host/channel.h"

#include <sched.h>

static size_t signals_offset(uint32_t node_count)
{
    return sizeof(struct board) + node_count * sizeof(struct board_node);
}

size_t board_size(uint32_t node_count)
{
    return signals_offset(node_count) + (size_t)RADIO_COUNT * node_count * node_count * sizeof(uint64_t);
}

void board_write(struct board *board, node_id id, const struct board_status *status)
{
    struct board_node *node = &board->nodes[id - 1];
    unsigned version = atomic_load_explicit(&node->version, memory_order_relaxed);
    atomic_store_explicit(&node->version, version + 1, memory_order_relaxed);
    atomic_thread_fence(memory_order_release);
    node->status = *status;
    atomic_store_explicit(&node->version, version + 2, memory_order_release);
}

struct board_status board_read(const struct board *board, node_id id)
{
    struct board_node *node = (struct board_node *)&board->nodes[id - 1];
    for (;; sched_yield()) {
        unsigned version = atomic_load_explicit(&node->version, memory_order_acquire);
        struct board_status status = node->status;
        atomic_thread_fence(memory_order_acquire);
        if (version % 2 == 0 && version == atomic_load_explicit(&node->version, memory_order_relaxed))
            return status;
    }
}

/* A signal fits one atomic word. */
union signal_word {
    struct board_signal signal;
    uint64_t bits;
};

static _Atomic uint64_t *signal_slot(const struct board *board, enum radio_index radio, node_id receiver,
                                     node_id sender)
{
    size_t count = board->node_count;
    _Atomic uint64_t *slots = (_Atomic uint64_t *)((const char *)board + signals_offset(count));
    return &slots[(radio * count + receiver - 1) * count + sender - 1];
}

void board_write_signal(struct board *board, enum radio_index radio, node_id receiver, node_id sender,
                        struct board_signal signal)
{
    union signal_word word = {.signal = signal};
    atomic_store_explicit(signal_slot(board, radio, receiver, sender), word.bits, memory_order_relaxed);
}

struct board_signal board_read_signal(const struct board *board, enum radio_index radio, node_id receiver,
                                      node_id sender)
{
    union signal_word word = {
        .bits = atomic_load_explicit(signal_slot(board, radio, receiver, sender), memory_order_relaxed)};
    return word.bits ? word.signal : (struct board_signal){NAN, NAN};
}
