#include "node/proto/hybd/estimate.h"
#include "tests/support/testnet.h"
#include "tests/support/unit.h"

enum {
    STATION = 1,
    SOURCE,
    OTHER,
    ANOTHER
};

TEST(the_ferry_example)
{
    struct ferry_trips near = {.packets = 20, .source_s = 8, .ferry_s = 5, .fetch_s = 2, .deliver_s = 5};
    struct ferry_trips far = {.packets = 20, .source_s = 8, .ferry_s = 8, .fetch_s = 11, .deliver_s = 7};
    assert_near(hybd_individual_rate(near), 2.5, 0);
    assert_near(hybd_individual_rate(far), 2.5, 0);
    assert_near(hybd_rerouted_rate(near), 2.86, 0.005);
    assert_near(hybd_rerouted_rate(far), 1.11, 0.005);
}

TEST(trips_end_at_radio_range)
{
    struct hybd_status source = {.hello = {.motion.position = {1000, 0, 0}, .backlog = 3}, .cruise_mps = 10};
    struct hybd_status ferry = {.hello = {.motion.position = {600, 0, 0}, .backlog = 4}, .cruise_mps = 20};
    struct ferry_trips trips = hybd_trips(&source, &ferry, (struct vec3){0}, 200);
    assert_near(trips.packets, 7, 0);
    assert_near(trips.source_s, 80, 1e-9);
    assert_near(trips.ferry_s, 20, 1e-9);
    assert_near(trips.fetch_s, 10, 1e-9);
    assert_near(trips.deliver_s, 30, 1e-9);
}

TEST(output_is_least_lifetime_times_least_throughput)
{
    /* The first link is the slowest, 200 m; the second is the first to break, after 200 m at 20 m/s. */
    struct hybd_route route = {
        {3, {1, 2, 3}}, {{.position = {0, 0, 0}}, {.position = {200, 0, 0}}, {{300, 0, 0}, {20, 0, 0}}}};
    assert_near(hybd_output_bits(hybd_route_estimate(&route, 300, 60)), 10 * 3.097e6, 1e4);
}

static struct testnet *source_at(double x_m)
{
    struct testnet *net = testnet_new(protocol_find("hybd"));
    testnet_add(net, 0, 0, 0);
    testnet_add(net, x_m, 0, 0);
    return net;
}

static node_id add_flying(struct testnet *net, struct vec3 position, struct vec3 velocity)
{
    node_id id = testnet_add(net, 0, 0, 0);
    testnet_move(net, id, position, velocity);
    return id;
}

TEST(the_route_that_lasts_beats_the_faster_one)
{
    struct testnet *net = source_at(400);
    add_flying(net, (struct vec3){200, 0, 0}, (struct vec3){0, 40, 0});
    testnet_add(net, 200, -100, 0);
    testnet_stream(net, SOURCE, STATION, 20, SECOND / 2);
    assert_int_equal(net->nodes[STATION].delivered, 20);
    assert_int_equal(net->nodes[ANOTHER].forwarded, 20);
    assert_int_equal(net->events[EVENT_DISCOVERY_STARTED], 1);
    testnet_free(net);
}

TEST(the_source_stops_before_its_route_breaks)
{
    struct testnet *net = source_at(400);
    net->nodes[SOURCE].telemetry.cruise_mps = 0;
    /* In range of both for sqrt(300^2 - 200^2) / 40 = 5.59 s. */
    add_flying(net, (struct vec3){200, 0, 0}, (struct vec3){0, 40, 0});
    testnet_stream(net, SOURCE, STATION, 80, SECOND / 10);
    assert_in_range(net->nodes[STATION].delivered, 53, 55);
    assert_int_equal(net->nodes[SOURCE].forwarded, net->nodes[STATION].delivered);
    assert_int_equal(net->events[EVENT_PATH_BROKEN], 0);
    testnet_free(net);
}

TEST(an_error_starts_a_new_search)
{
    struct testnet *net = source_at(400);
    testnet_add(net, 200, 0, 0);
    testnet_add(net, 200, 120, 0);
    testnet_stream(net, SOURCE, STATION, 2, SECOND);
    net->cut[OTHER][STATION] = net->cut[STATION][OTHER] = true;
    testnet_stream(net, SOURCE, STATION, 5, SECOND);
    assert_int_equal(net->nodes[OTHER].messages[SOURCE_ERROR], 1);
    assert_int_equal(net->drops[DROP_LINK_FAILED], 1);
    assert_int_equal(net->nodes[STATION].delivered, 6);
    testnet_free(net);
}

TEST(a_node_passes_on_at_most_three_duplicates)
{
    struct testnet *net = source_at(2000);
    testnet_set(net, "request_retries", "0");
    for (int row = 0; row < 5; row++)
        for (int column = 1; column <= 6; column++)
            testnet_add(net, 2000 - 55 * column, 47 * row, 0);
    testnet_stream(net, SOURCE, STATION, 1, SECOND);
    unsigned most = 0;
    for (node_id id = OTHER; id <= net->count; id++)
        most =
            net->nodes[id].messages[SOURCE_REQUEST] > most ? net->nodes[id].messages[SOURCE_REQUEST] : most;
    assert_in_range(most, 2, 4);
    testnet_free(net);
}

/* Sends 10 packets once statuses are known, and gives them time to arrive. */
static void send_and_wait(struct testnet *net)
{
    testnet_run(net, 2 * SECOND);
    testnet_stream(net, SOURCE, STATION, 10, MILLISECOND);
    testnet_run(net, 150 * SECOND);
    assert_int_equal(net->nodes[STATION].delivered, 10);
}

TEST(a_ferry_in_range_takes_the_packets)
{
    struct testnet *net = source_at(1500);
    add_flying(net, (struct vec3){1500, 50, 0}, (struct vec3){-20, 0, 0});
    send_and_wait(net);
    assert_int_equal(net->nodes[SOURCE].messages[HYBD_RTS], 1);
    assert_int_equal(net->nodes[OTHER].messages[HYBD_CTS], 1);
    assert_int_equal(net->events[EVENT_FERRIED], 10);
    assert_int_equal(net->nodes[SOURCE].fly_commands + net->nodes[OTHER].fly_commands, 0);
    testnet_free(net);
}

TEST(a_ferry_that_turns_away_still_delivers)
{
    struct testnet *net = source_at(1500);
    add_flying(net, (struct vec3){1500, 50, 0}, (struct vec3){-20, 0, 0});
    testnet_run(net, 2 * SECOND);
    testnet_stream(net, SOURCE, STATION, 1, 18 * SECOND);
    testnet_move(net, OTHER, (struct vec3){1100, 50, 0}, (struct vec3){0, 20, 0});
    testnet_run(net, 60 * SECOND);
    assert_int_equal(net->events[EVENT_FERRIED], 1);
    testnet_free(net);
}

TEST(the_station_reroutes_the_best_ferry)
{
    struct testnet *net = source_at(1500);
    net->nodes[SOURCE].telemetry.cruise_mps = 10;
    node_id worse = add_flying(net, (struct vec3){900, 700, 0}, (struct vec3){-9, -7, 0});
    node_id better = add_flying(net, (struct vec3){1000, 0, 0}, (struct vec3){-20, 0, 0});
    send_and_wait(net);
    assert_int_equal(net->events[EVENT_FERRIED], 10);
    assert_int_equal(net->nodes[better].fly_commands, 2);
    assert_int_equal(net->nodes[worse].fly_commands + net->nodes[SOURCE].fly_commands, 0);
    testnet_free(net);
}

TEST(the_source_flies_if_no_ferry_is_worth_it)
{
    struct testnet *net = source_at(1500);
    add_flying(net, (struct vec3){0, 1500, 0}, (struct vec3){0, -10, 0});
    send_and_wait(net);
    assert_int_equal(net->nodes[STATION].messages[HYBD_ORDER], 1);
    assert_int_equal(net->nodes[SOURCE].fly_commands, 1);
    assert_int_equal(net->nodes[OTHER].fly_commands, 0);
    assert_int_equal(net->events[EVENT_FERRIED], 0);
    /* It turned back within two ticks of coming into range. */
    assert_in_range(net->nodes[SOURCE].motion.position.x, 255, 300);
    testnet_free(net);
}

TEST(the_source_flies_if_the_station_cannot_hear_its_call)
{
    struct testnet *net = source_at(1500);
    net->radios[RADIO_CONTROL].range_m = 1000;
    send_and_wait(net);
    assert_int_equal(net->nodes[STATION].messages[HYBD_ORDER], 0);
    testnet_free(net);
}

TEST(the_source_flies_if_its_ferry_never_comes)
{
    struct testnet *net = source_at(1500);
    net->nodes[SOURCE].telemetry.cruise_mps = 15;
    add_flying(net, (struct vec3){1100, 0, 0}, (struct vec3){-20, 0, 0});
    testnet_run(net, 2 * SECOND);
    testnet_stream(net, SOURCE, STATION, 1, 3 * SECOND);
    assert_int_equal(net->nodes[OTHER].fly_commands, 1);
    testnet_set_up(net, OTHER, false);
    testnet_run(net, 120 * SECOND);
    assert_int_equal(net->nodes[STATION].delivered, 1);
    testnet_free(net);
}

TEST(a_hovering_drone_is_a_ferry_only_if_told)
{
    for (int always = 0; always <= 1; always++) {
        struct testnet *net = source_at(1500);
        testnet_set(net, "ferry", always ? "always" : "auto");
        testnet_add(net, 1400, 0, 0);
        send_and_wait(net);
        assert_int_equal(net->events[EVENT_FERRIED], always ? 10 : 0);
        testnet_free(net);
    }
}

TEST(a_ground_station_stays_where_it_is)
{
    for (int named = 0; named <= 1; named++) {
        struct testnet *net = testnet_new(protocol_find("hybd"));
        if (named)
            testnet_set(net, "ground_station", "1");
        testnet_add(net, 0, 0, 0);
        testnet_add(net, 100, 0, 0);
        if (!named)
            testnet_stream(net, SOURCE, STATION, 1, SECOND);
        testnet_move(net, SOURCE, (struct vec3){1000, 0, 0}, (struct vec3){0});
        testnet_stream(net, STATION, SOURCE, 1, 20 * SECOND);
        assert_true(net->events[EVENT_DISCOVERY_FAILED] > 0);
        assert_int_equal(net->nodes[STATION].fly_commands, 0);
        testnet_free(net);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ferry_example),
        cmocka_unit_test(trips_end_at_radio_range),
        cmocka_unit_test(output_is_least_lifetime_times_least_throughput),
        cmocka_unit_test(the_route_that_lasts_beats_the_faster_one),
        cmocka_unit_test(the_source_stops_before_its_route_breaks),
        cmocka_unit_test(an_error_starts_a_new_search),
        cmocka_unit_test(a_node_passes_on_at_most_three_duplicates),
        cmocka_unit_test(a_ferry_in_range_takes_the_packets),
        cmocka_unit_test(a_ferry_that_turns_away_still_delivers),
        cmocka_unit_test(the_station_reroutes_the_best_ferry),
        cmocka_unit_test(the_source_flies_if_no_ferry_is_worth_it),
        cmocka_unit_test(the_source_flies_if_the_station_cannot_hear_its_call),
        cmocka_unit_test(the_source_flies_if_its_ferry_never_comes),
        cmocka_unit_test(a_hovering_drone_is_a_ferry_only_if_told),
        cmocka_unit_test(a_ground_station_stays_where_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
