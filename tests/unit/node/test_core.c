/* The core, under a protocol that sends each packet straight to its destination. */
#include "tests/support/testnet.h"
#include "tests/support/unit.h"

#include "node/core/mesh_wire.h"
#include "node/core/store.h"

static void start(struct node *node)
{
    store_init(node_state(node), 3, 10 * SECOND);
}

static bool receive(struct node *node, const struct reception *reception, const uint8_t *bytes, size_t size)
{
    (void)node, (void)reception, (void)bytes;
    return size > 0;
}

/* Packets for node 9 are stored. */
static void route(struct node *node, struct packet *packet, const struct reception *reception)
{
    (void)reception;
    if (packet->destination == 9)
        store_put(node, node_state(node), packet);
    else
        node_forward(node, packet, packet->destination);
}

static void link_failed(struct node *node, node_id neighbour, struct packet *packet)
{
    (void)neighbour;
    node_drop(node, packet, DROP_LINK_FAILED);
}

static const struct protocol direct = {
    .name = "direct",
    .state_size = sizeof(struct store),
    .start = start,
    .receive = receive,
    .route = route,
    .link_failed = link_failed,
};

static struct testnet *new_line(int count)
{
    struct testnet *net = testnet_new(&direct);
    for (int index = 0; index < count; index++)
        testnet_add(net, 200 * index, 0, 0);
    return net;
}

static bool lose_three_in_ten(struct testnet *net, node_id from, const struct transmission *sent)
{
    (void)from, (void)sent;
    return random_unit(net->tap_context) >= 0.3;
}

TEST(six_attempts_give_the_expected_delivery_and_no_duplicate)
{
    struct random random = random_stream(1, "core", 0);
    struct testnet *net = new_line(2);
    net->tap = lose_three_in_ten;
    net->tap_context = &random;
    testnet_stream(net, 1, 2, 4000, SECOND);
    /* 0.3^6 of 4,000 never arrive: 2.9. And 0.51^6 are never acknowledged: 70, give or take 8. */
    assert_in_range(net->nodes[2].delivered, 3988, 4000);
    assert_in_range(net->drops[DROP_LINK_FAILED], 40, 100);
    assert_int_equal(net->nodes[2].duplicates + net->drops[DROP_DUPLICATE], 0);
    testnet_free(net);
}

static bool lose_the_third(struct testnet *net, node_id from, const struct transmission *sent)
{
    (void)sent;
    return from != 1 || ++*(int *)net->tap_context != 3;
}

TEST(a_later_acknowledgement_repeats_a_lost_packet_at_once)
{
    int count = 0;
    struct testnet *net = new_line(2);
    net->tap = lose_the_third;
    net->tap_context = &count;
    testnet_stream(net, 1, 2, 10, 0);
    testnet_run(net, 3 * MILLISECOND);
    assert_int_equal(net->nodes[2].delivered, 10);
    testnet_run(net, SECOND);
    assert_int_equal(count, 11);
    testnet_free(net);
}

TEST(a_burst_beyond_the_queue_is_counted)
{
    struct testnet *net = new_line(2);
    testnet_stream(net, 1, 2, 130, 0);
    testnet_run(net, SECOND);
    assert_int_equal(net->nodes[2].delivered, 100);
    assert_int_equal(net->drops[DROP_QUEUE_FULL], 30);
    testnet_free(net);
}

TEST(a_dead_link_fails_all_its_packets_within_half_a_second)
{
    struct testnet *net = new_line(3);
    testnet_stream(net, 1, 3, 50, 0);
    testnet_run(net, SECOND / 2);
    assert_int_equal(net->drops[DROP_LINK_FAILED], 50);
    testnet_free(net);
}

static bool lose_all(struct testnet *net, node_id from, const struct transmission *sent)
{
    (void)from;
    uint32_t *digests = net->tap_context;
    digests[++digests[0]] = wire_digest(sent->bytes, sent->size);
    net->radios[RADIO_DATA].reports_status = false; /* so that the test can report instead */
    return false;
}

TEST(a_report_shows_which_frames_the_host_lost)
{
    uint32_t digests[5] = {0};
    struct testnet *net = new_line(2);
    net->radios[RADIO_DATA].reports_status = true;
    net->tap = lose_all;
    net->tap_context = digests;
    testnet_stream(net, 1, 2, 4, 0);
    testnet_run(net, SECOND);
    node_transmit_status(net->nodes[1].node,
                         &(struct transmit_status){digests[4], 2, RADIO_DATA, DROP_QUEUE_FULL, 0});
    assert_int_equal(net->drops[DROP_QUEUE_FULL], 1);
    assert_int_equal(net->drops[DROP_HOST_LATE], 0);
    node_transmit_status(net->nodes[1].node,
                         &(struct transmit_status){digests[3], 2, RADIO_DATA, DROP_COLLISION, 7});
    assert_int_equal(net->drops[DROP_LINK_FAILED], 1);
    assert_int_equal(net->drops[DROP_HOST_LATE], 2);
    testnet_free(net);
}

TEST(a_store_drops_its_oldest_when_full_and_each_packet_when_due)
{
    struct testnet *net = new_line(1);
    testnet_stream(net, 1, 9, 5, SECOND);
    assert_int_equal(net->drops[DROP_BUFFER_FULL], 2);
    testnet_run(net, 7 * SECOND - 1);
    for (unsigned expired = 0; expired <= 3; expired++) {
        assert_int_equal(net->drops[DROP_EXPIRED], expired);
        testnet_run(net, SECOND);
    }
    testnet_free(net);
}

TEST(a_broadcast_reaches_every_node_once)
{
    struct testnet *net = new_line(5);
    testnet_stream(net, 2, NODE_BROADCAST, 3, SECOND);
    for (node_id id = 1; id <= 5; id++) {
        assert_int_equal(net->nodes[id].delivered + net->nodes[id].duplicates, id == 2 ? 0 : 3);
        assert_int_equal(net->nodes[id].forwarded, 3);
    }
    assert_int_equal(net->nodes[5].last_hops, 3);
    testnet_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(six_attempts_give_the_expected_delivery_and_no_duplicate),
        cmocka_unit_test(a_later_acknowledgement_repeats_a_lost_packet_at_once),
        cmocka_unit_test(a_burst_beyond_the_queue_is_counted),
        cmocka_unit_test(a_dead_link_fails_all_its_packets_within_half_a_second),
        cmocka_unit_test(a_report_shows_which_frames_the_host_lost),
        cmocka_unit_test(a_store_drops_its_oldest_when_full_and_each_packet_when_due),
        cmocka_unit_test(a_broadcast_reaches_every_node_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
