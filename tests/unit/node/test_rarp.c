/* RARP against section 2.1.2 of the RLPR paper. */
#include "tests/unit/node/aodv_log.h"

#define SOURCE 1
#define SINK 2
#define NORTH 3
#define SOUTH 4
/* In a request, after AODV's 24 bytes and the sender's motion. */
#define CONNECTION_OFFSET 48
#define RISK_OFFSET 52

/* Without jitter, the copy by way of NORTH arrives first. */
static struct testnet *diamond(void)
{
    struct testnet *net = logged_net("rarp");
    testnet_set(net, "jitter", "0s");
    testnet_add(net, 0, 0, 50);
    testnet_add(net, 360, 0, 50);
    testnet_add(net, 180, 100, 50);
    testnet_add(net, 180, -100, 50);
    return net;
}

/* NORTH leaves both its neighbours' range at y = 240 m. */
static void fly_north(struct testnet *net, double speed_mps)
{
    testnet_move(net, NORTH, (struct vec3){180, 100, 50}, (struct vec3){0, speed_mps, 0});
}

static void set_battery(struct testnet *net, node_id id, double left_j, double full_j)
{
    net->nodes[id].telemetry.battery_j = left_j;
    net->nodes[id].telemetry.battery_full_j = full_j;
}

static double float_at(struct logged message, size_t offset)
{
    return read_float(&READER(message.bytes + offset, 4));
}

static void expect_relay(struct testnet *net, node_id relay)
{
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    assert_int_equal(net->nodes[relay].forwarded, 1);
    assert_int_equal(net->nodes[SINK].delivered, 1);
    assert_int_equal(net->nodes[SINK].messages[RREP], 1);
}

TEST(the_destination_waits_and_among_equals_takes_the_first)
{
    struct testnet *net = diamond();
    expect_relay(net, NORTH);
    assert_int_equal(message_of(net, SINK, RREP, 0).time_ns - message_of(net, NORTH, RREQ, 0).time_ns,
                     51 * MILLISECOND);
    finish(net);
}

TEST(the_longer_connection_wins)
{
    struct testnet *net = diamond();
    fly_north(net, 10);
    expect_relay(net, SOUTH);
    assert_near(float_at(message_of(net, NORTH, RREQ, 0), CONNECTION_OFFSET), 14, 0.01);
    assert_near(float_at(message_of(net, SOUTH, RREQ, 0), CONNECTION_OFFSET), 30, 0);
    finish(net);
}

TEST(the_lower_risk_wins)
{
    struct testnet *net = diamond();
    set_battery(net, NORTH, 50, 200);
    set_battery(net, SOUTH, 20, 20);
    expect_relay(net, SOUTH);
    assert_near(float_at(message_of(net, NORTH, RREQ, 0), RISK_OFFSET), 0.75, 0);
    finish(net);

    net = diamond();
    testnet_set(net, "full_energy", "100J");
    set_battery(net, NORTH, 20, 20);
    set_battery(net, SOUTH, 50, 200);
    expect_relay(net, SOUTH);
    finish(net);
}

TEST(fewer_hops_win_unless_the_direct_link_is_about_to_break)
{
    /* Direct: t / 30 + 1 + 1. Relayed: 1 + 1/2 + 1. They are level at t = 15 s. */
    for (int left_s = 14; left_s <= 16; left_s += 2) {
        struct testnet *net = diamond();
        testnet_move(net, SINK, (struct vec3){300 - left_s, 0, 50}, (struct vec3){1, 0, 0});
        testnet_stream(net, SOURCE, SINK, 1, SECOND);
        assert_int_equal(net->nodes[SINK].last_hops, left_s < 15 ? 2 : 1);
        finish(net);
    }
}

TEST(only_the_destination_replies)
{
    struct testnet *net = diamond();
    node_id second = testnet_add(net, -100, 0, 50);
    expect_relay(net, NORTH);
    testnet_stream(net, second, SINK, 1, SECOND);
    assert_int_equal(net->nodes[SINK].messages[RREP], 2);
    assert_int_equal(net->nodes[SINK].delivered, 2);
    finish(net);
}

TEST(the_motion_in_packets_moves_the_route_before_it_breaks)
{
    for (int warns = 0; warns < 2; warns++) {
        struct testnet *net = diamond();
        testnet_set(net, "warning", warns ? "1s" : "0s");
        expect_relay(net, NORTH);
        fly_north(net, 30);
        testnet_stream(net, SOURCE, SINK, 40, 250 * MILLISECOND);
        assert_int_equal(net->events[EVENT_PATH_BROKEN], !warns);
        assert_int_equal(net->events[EVENT_ROUTE_CHANGED], 1);
        assert_int_equal(net->nodes[SINK].delivered, 41);
        finish(net);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_destination_waits_and_among_equals_takes_the_first),
        cmocka_unit_test(the_longer_connection_wins),
        cmocka_unit_test(the_lower_risk_wins),
        cmocka_unit_test(fewer_hops_win_unless_the_direct_link_is_about_to_break),
        cmocka_unit_test(only_the_destination_replies),
        cmocka_unit_test(the_motion_in_packets_moves_the_route_before_it_breaks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
