#include "tests/support/testnet.h"
#include "tests/support/unit.h"

enum {
    SOURCE = 1,
    SINK,
    NEAR,
    FAR,
    BEHIND
};

static struct testnet *three_receivers(void)
{
    struct testnet *net = testnet_new(protocol_find("geo-uavs"));
    const double xs[] = {0, 500, 100, 240, -100};
    for (size_t i = 0; i < 5; i++)
        testnet_add(net, xs[i], 0, 0);
    return net;
}

TEST(the_most_progress_wins_and_silences_the_rest)
{
    struct testnet *net = three_receivers();
    /* 240 m of 300 m waits a fifth of 50 ms; add two hops, and up to 2 ms of jitter. */
    testnet_stream(net, SOURCE, SINK, 1, 12 * MILLISECOND - MICROSECOND);
    assert_int_equal(net->nodes[SINK].delivered, 0);
    testnet_run(net, 2 * MILLISECOND + MICROSECOND);
    assert_int_equal(net->nodes[SINK].delivered, 1);
    testnet_run(net, SECOND);
    assert_int_equal(net->nodes[FAR].forwarded, 1);
    assert_int_equal(net->events[EVENT_FORWARD], 2);
    assert_int_equal(net->events[EVENT_LINK_CHOSEN], 2);
    assert_int_equal(net->drops[DROP_NO_ROUTE], 0);
    testnet_free(net);
}

TEST(the_destination_silences_relays_that_are_not_needed)
{
    struct testnet *net = three_receivers();
    testnet_stream(net, SOURCE, FAR, 1, SECOND);
    assert_int_equal(net->nodes[FAR].delivered, 1);
    assert_int_equal(net->events[EVENT_FORWARD], 1);
    testnet_free(net);
}

TEST(a_runner_up_steps_in)
{
    struct testnet *net = three_receivers();
    testnet_set_up(net, FAR, false);
    testnet_move(net, SINK, (struct vec3){390, 0, 0}, (struct vec3){0});
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    assert_int_equal(net->nodes[SINK].delivered, 1);
    assert_int_equal(net->nodes[NEAR].forwarded, 1);
    testnet_free(net);
}

TEST(a_void_is_tried_again_then_counted)
{
    struct testnet *net = three_receivers();
    testnet_move(net, SINK, (struct vec3){900, 0, 0}, (struct vec3){0});
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    assert_int_equal(net->nodes[FAR].forwarded, 3);
    assert_int_equal(net->drops[DROP_NO_ROUTE], 1);
    testnet_free(net);
}

static bool lose_first_relayed_copy(struct testnet *net, node_id from,
                                    const struct transmission *transmission)
{
    net->cut[FAR][SOURCE] = from == FAR && transmission->port == PORT_MESH;
    return true;
}

TEST(a_relay_acknowledges_a_sender_that_missed_its_copy)
{
    struct testnet *net = three_receivers();
    net->tap = lose_first_relayed_copy;
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    assert_int_equal(net->nodes[SOURCE].forwarded, 2);
    assert_int_equal(net->nodes[FAR].forwarded, 1);
    assert_int_equal(net->drops[DROP_NO_ROUTE], 0);
    testnet_free(net);
}

TEST(a_relay_that_has_passed_a_packet_on_does_not_call_it_back)
{
    struct testnet *net = three_receivers();
    testnet_move(net, SINK, (struct vec3){2000, 0, 0}, (struct vec3){0});
    testnet_move(net, FAR, (struct vec3){340, 0, 0}, (struct vec3){0});
    testnet_stream(net, SOURCE, SINK, 1, SECOND / 10);
    testnet_move(net, NEAR, (struct vec3){400, 0, 0}, (struct vec3){0});
    testnet_run(net, SECOND);
    assert_int_equal(net->drops[DROP_NO_ROUTE], 1);
    testnet_free(net);
}

TEST(relays_that_all_fire_at_once_do_not_acknowledge_each_other)
{
    struct testnet *net = testnet_new(protocol_find("geo-uavs"));
    testnet_set(net, "longest_wait", "0.1ms");
    testnet_set(net, "jitter", "0s");
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 400, 0, 0);
    for (int i = 0; i < 10; i++)
        testnet_add(net, 150 + 10 * i, 0, 0);
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    assert_int_equal(net->events[EVENT_FORWARD], 11);
    assert_int_equal(net->events[EVENT_CONTROL], net->nodes[SINK].messages[0]);
    testnet_free(net);
}

TEST(a_geocast_reaches_every_node_in_the_sphere_and_no_other)
{
    struct testnet *net = testnet_new(protocol_find("geo-uavs"));
    testnet_set(net, "target", "1000,0,0");
    testnet_set(net, "target_radius", "300m");
    /* The sphere is wider than the radio's range; the last node is outside it only by height. */
    const struct vec3 at[] = {{0, 0, 0},    {250, 0, 0},  {500, 0, 0},  {750, 0, 0},
                              {1000, 0, 0}, {1250, 0, 0}, {1400, 0, 0}, {1250, 0, 200}};
    for (size_t i = 0; i < 8; i++)
        testnet_add(net, at[i].x, at[i].y, at[i].z);
    testnet_stream(net, SOURCE, NODE_BROADCAST, 3, SECOND);
    for (node_id id = 1; id <= 8; id++) {
        assert_int_equal(net->nodes[id].delivered, id >= 4 && id <= 6 ? 3 : 0);
        assert_int_equal(net->nodes[id].duplicates, 0);
        assert_int_equal(net->nodes[id].forwarded, id <= 6 ? 3 : 0);
    }
    testnet_free(net);
}

TEST(a_geocast_without_a_target_has_no_route)
{
    struct testnet *net = three_receivers();
    testnet_stream(net, SOURCE, NODE_BROADCAST, 1, SECOND);
    assert_int_equal(net->drops[DROP_NO_ROUTE], 1);
    assert_int_equal(net->events[EVENT_FORWARD], 0);
    testnet_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_most_progress_wins_and_silences_the_rest),
        cmocka_unit_test(the_destination_silences_relays_that_are_not_needed),
        cmocka_unit_test(a_runner_up_steps_in),
        cmocka_unit_test(a_void_is_tried_again_then_counted),
        cmocka_unit_test(a_relay_acknowledges_a_sender_that_missed_its_copy),
        cmocka_unit_test(a_relay_that_has_passed_a_packet_on_does_not_call_it_back),
        cmocka_unit_test(relays_that_all_fire_at_once_do_not_acknowledge_each_other),
        cmocka_unit_test(a_geocast_reaches_every_node_in_the_sphere_and_no_other),
        cmocka_unit_test(a_geocast_without_a_target_has_no_route),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
