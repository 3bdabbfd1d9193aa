#include "node/core/neighbours.h"
#include "node/proto/spa/entropy.h"
#include "tests/support/testnet.h"
#include "tests/support/unit.h"

#define SETTLE_NS (2 * SECOND)

enum {
    SOURCE = 1,
    SINK,
    FIRST,
    SECOND_RELAY
};

TEST(the_worked_example)
{
    struct spa_candidate table[] = {{.metrics = {0.83, 0.75}}, {.metrics = {0.5, 0.5}}, {.metrics = {1, 1}}};
    assert_near(spa_entropy(table, 3, 0), 0.9658, 5e-5);
    assert_near(spa_entropy(table, 3, 1), 0.9656, 5e-5);
    spa_weigh(table, 3, 2);
    /* The first availability is 0.75 + 0.08 times the first weight. */
    assert_near((table[0].availability - 0.75) / 0.08, 0.4991, 5e-5);
    const double availabilities[] = {0.790, 0.5, 1}, probabilities[] = {0.655, 0.782, 0.563};
    for (size_t i = 0; i < 3; i++) {
        assert_near(table[i].availability, availabilities[i], 5e-4);
        assert_near(table[i].probability, probabilities[i], 5e-4);
    }
}

TEST(the_best_link_gets_the_smallest_value)
{
    struct spa_candidate table[] = {{.metrics = {12}}, {.metrics = {18}}, {.metrics = {9}}};
    spa_normalise(table, 3, 0, 0.5);
    assert_near(table[0].metrics[0], 5.0 / 6, 1e-12);
    assert_near(table[1].metrics[0], 0.5, 1e-12);
    assert_near(table[2].metrics[0], 1, 1e-12);
}

TEST(equal_columns_have_no_weight)
{
    struct spa_candidate one[] = {{.metrics = {1, 0.5}}, {.metrics = {1, 1}}};
    spa_weigh(one, 2, 2);
    assert_near(one[0].probability, 2.0 / 3, 1e-12);
    struct spa_candidate all[] = {{.metrics = {1, 1}}, {.metrics = {1, 1}}, {.metrics = {1, 1}}};
    spa_weigh(all, 3, 2);
    for (size_t i = 0; i < 3; i++)
        assert_near(all[i].probability, 2.0 / 3, 1e-12);
}

TEST(the_draw_goes_round_from_a_random_start)
{
    const double p[] = {0.655, 0.782, 0.563};
    struct spa_candidate table[] = {{.probability = p[0]}, {.probability = p[1]}, {.probability = p[2]}};
    struct random random = {1};
    unsigned taken[3] = {0}, draws = 100000;
    for (unsigned i = 0; i < draws; i++)
        taken[spa_draw(table, 3, &random)]++;
    double round_fails = (1 - p[0]) * (1 - p[1]) * (1 - p[2]);
    for (size_t i = 0; i < 3; i++) {
        double before = 1 - p[(i + 2) % 3], two_before = 1 - p[(i + 1) % 3];
        assert_near((double)taken[i] / draws,
                    p[i] * (1 + before + before * two_before) / 3 / (1 - round_fails), 0.006);
    }
}

TEST(the_throughput_law)
{
    assert_near(link_throughput_bps(200), 3.097e6, 1e3);
    assert_near(link_throughput_bps(0), 72.58e6, 1);
    assert_true(link_throughput_bps(300) > 0 && link_throughput_bps(300) < link_throughput_bps(250));
}

static struct testnet *spa_net(void)
{
    return testnet_new(protocol_find("spa"));
}

/* Two relays that both reach the sink: the first 150 m from the source, the second 240 m. */
static void add_fork(struct testnet *net)
{
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 400, 0, 0);
    testnet_add(net, 150, 0, 0);
    testnet_add(net, 240, 0, 0);
}

/* The share of 1000 packets that the source gives the first relay. Frees the network. */
static double first_relay_share(struct testnet *net)
{
    testnet_run(net, SETTLE_NS);
    testnet_stream(net, SOURCE, SINK, 1000, MILLISECOND);
    testnet_run(net, SECOND / 10);
    assert_int_equal(net->nodes[SINK].delivered, 1000);
    double share = net->nodes[FIRST].forwarded / 1000.0;
    testnet_free(net);
    return share;
}

/* Probabilities of 2/3 and 1/3 give (2/3)(1 + 2/3) / 2 / (1 - 2/9) = 5/7. */
TEST(the_faster_link_is_likelier)
{
    struct testnet *net = spa_net();
    add_fork(net);
    assert_near(first_relay_share(net), 5.0 / 7, 0.05);
}

TEST(a_uniform_choice_ignores_the_links)
{
    struct testnet *net = spa_net();
    testnet_set(net, "choice", "uniform");
    add_fork(net);
    assert_near(first_relay_share(net), 0.5, 0.05);
}

/* A lone metric has coefficient 1, so of two candidates the better always wins. */
static struct testnet *fork_judged_by(const char *coefficient)
{
    struct testnet *net = spa_net();
    testnet_set(net, "throughput_coefficient", "0");
    testnet_set(net, "expiration_coefficient", "0");
    testnet_set(net, coefficient, "0.3");
    add_fork(net);
    return net;
}

TEST(each_metric_prefers_its_better_neighbour)
{
    assert_near(first_relay_share(fork_judged_by("throughput_coefficient")), 1, 0);
    assert_near(first_relay_share(fork_judged_by("progress_coefficient")), 0, 0);

    struct testnet *net = fork_judged_by("expiration_coefficient");
    testnet_move(net, FIRST, (struct vec3){150, 0, 0}, (struct vec3){10, 0, 0});
    assert_near(first_relay_share(net), 0, 0);

    net = fork_judged_by("battery_coefficient");
    net->nodes[FIRST].telemetry.battery_j = 10;
    net->nodes[SECOND_RELAY].telemetry.battery_j = 20;
    assert_near(first_relay_share(net), 0, 0);

    net = fork_judged_by("load_coefficient");
    net->nodes[FIRST].telemetry.queue_length = 5;
    assert_near(first_relay_share(net), 0, 0);
}

TEST(a_neighbour_flying_away_is_the_last_resort)
{
    struct testnet *net = spa_net();
    add_fork(net);
    testnet_move(net, FIRST, (struct vec3){150, 0, 0}, (struct vec3){-1, 0, 0});
    assert_near(first_relay_share(net), 0, 0);

    net = spa_net();
    add_fork(net);
    testnet_move(net, FIRST, (struct vec3){150, 0, 0}, (struct vec3){-1, 0, 0});
    testnet_set_up(net, SECOND_RELAY, false);
    assert_near(first_relay_share(net), 1, 0);
}

TEST(several_next_hops_each_get_a_copy)
{
    struct testnet *net = spa_net();
    testnet_set(net, "next_hops", "2");
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 750, 0, 0);
    testnet_add(net, 250, 50, 0);
    testnet_add(net, 250, -50, 0);
    node_id junction = testnet_add(net, 500, 0, 0);
    testnet_run(net, SETTLE_NS);
    testnet_stream(net, SOURCE, SINK, 10, SECOND / 10);
    assert_int_equal(net->nodes[FIRST].forwarded, 10);
    assert_int_equal(net->nodes[SECOND_RELAY].forwarded, 10);
    assert_int_equal(net->nodes[junction].forwarded, 10);
    assert_int_equal(net->nodes[SINK].delivered, 10);
    testnet_free(net);
}

TEST(copies_that_cross_do_not_cancel_each_other)
{
    struct testnet *net = spa_net();
    testnet_set(net, "next_hops", "2");
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 1000, 0, 0);
    testnet_add(net, 200, 0, 0);
    testnet_add(net, 210, 0, 0);
    testnet_run(net, SETTLE_NS);
    /* Both have fallen back, so each believes that the other is nearer. */
    testnet_move(net, FIRST, (struct vec3){100, 0, 0}, (struct vec3){0});
    testnet_move(net, SECOND_RELAY, (struct vec3){110, 0, 0}, (struct vec3){0});
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    testnet_move(net, SINK, (struct vec3){350, 0, 0}, (struct vec3){0});
    testnet_run(net, SETTLE_NS);
    assert_int_equal(net->nodes[SINK].delivered, 1);
    testnet_free(net);
}

TEST(a_relay_flies_more_packets_than_a_queue_holds)
{
    struct testnet *net = spa_net();
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 1000, 0, 0);
    testnet_add(net, 100, 0, 0);
    testnet_move(net, FIRST, (struct vec3){100, 0, 0}, (struct vec3){20, 0, 0});
    testnet_run(net, SETTLE_NS);
    testnet_stream(net, SOURCE, SINK, 200, 5 * MILLISECOND);
    testnet_run(net, 26 * SECOND);
    assert_int_equal(net->nodes[SINK].delivered, 0);
    testnet_run(net, 3 * SECOND);
    assert_int_equal(net->nodes[SINK].delivered, 200);
    assert_int_equal(net->events[EVENT_FERRIED], 200);
    testnet_free(net);
}

TEST(the_store_overflows_and_expires)
{
    struct testnet *net = spa_net();
    testnet_set(net, "carry_capacity", "4");
    testnet_set(net, "carry_lifetime", "5s");
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 1000, 0, 0);
    testnet_stream(net, SOURCE, SINK, 10, MILLISECOND);
    testnet_run(net, 6 * SECOND);
    assert_int_equal(net->drops[DROP_BUFFER_FULL], 6);
    assert_int_equal(net->drops[DROP_EXPIRED], 4);
    testnet_free(net);
}

TEST(stale_hellos_do_not_bounce_a_packet)
{
    struct testnet *net = spa_net();
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 1000, 0, 0);
    testnet_add(net, 10, 0, 0);
    testnet_run(net, SETTLE_NS);
    testnet_move(net, FIRST, (struct vec3){-10, 0, 0}, (struct vec3){0});
    testnet_stream(net, SOURCE, SINK, 1, 5 * SECOND);
    assert_int_equal(net->drops[DROP_HOP_LIMIT], 0);
    assert_in_range(net->events[EVENT_FORWARD], 2, 4);
    testnet_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_worked_example),
        cmocka_unit_test(the_best_link_gets_the_smallest_value),
        cmocka_unit_test(equal_columns_have_no_weight),
        cmocka_unit_test(the_draw_goes_round_from_a_random_start),
        cmocka_unit_test(the_throughput_law),
        cmocka_unit_test(the_faster_link_is_likelier),
        cmocka_unit_test(a_uniform_choice_ignores_the_links),
        cmocka_unit_test(each_metric_prefers_its_better_neighbour),
        cmocka_unit_test(a_neighbour_flying_away_is_the_last_resort),
        cmocka_unit_test(several_next_hops_each_get_a_copy),
        cmocka_unit_test(copies_that_cross_do_not_cancel_each_other),
        cmocka_unit_test(a_relay_flies_more_packets_than_a_queue_holds),
        cmocka_unit_test(the_store_overflows_and_expires),
        cmocka_unit_test(stale_hellos_do_not_bounce_a_packet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
