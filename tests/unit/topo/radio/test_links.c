/* The links MAC. Times are those of a netem qdisc with the same rate, delay and limit. */
#include "tests/support/airfield.h"
#include "tests/support/unit.h"

static struct airfield *line_of(int drones, double apart_m, const char *radio)
{
    struct airfield *field = airfield_new("%s", radio);
    for (int i = 0; i < drones; i++)
        airfield_add(field, apart_m * i, 0, 50);
    return field;
}

TEST(test_frames_arrive_in_order_after_the_delay_and_their_own_time)
{
    struct airfield *field = line_of(3, 100, "rate: 1Mbps, delay: 20ms");
    airfield_send(field, 0, 1, 1000);
    airfield_send(field, 0, 1, 125);
    airfield_send(field, 0, 2, 250);
    airfield_send(field, 1, 0, 500);
    airfield_run(field, 15 * MILLISECOND);
    airfield_send(field, 0, 1, 125);
    airfield_run(field, SECOND);
    static const int expected[][2] = {{2, 22}, {3, 24}, {0, 28}, {1, 29}, {4, 36}};
    for (int i = 0; i < 5; i++) {
        assert_int_equal(field->deliveries[i].token, expected[i][0]);
        assert_int_equal(field->deliveries[i].at_ns, expected[i][1] * MILLISECOND);
    }
    assert_near(field->deliveries[0].signal_dbm, -87 + 20 * log10(1.5), 1e-6);
    assert_int_equal(field->outcomes[DROP_NONE], 5);
    airfield_free(field);
}

TEST(test_each_link_has_its_own_bounded_queue)
{
    struct airfield *field = line_of(3, 100, "rate: 1Mbps, queue: 5");
    for (int i = 0; i < 7; i++)
        assert_int_equal(airfield_send(field, 0, 2, 1000), i < 5 ? DROP_NONE : DROP_QUEUE_FULL);
    assert_int_equal(airfield_send(field, 0, EVERY_DRONE, 1000), DROP_NONE);
    assert_int_equal(medium_queue_length(field->medium, 0), 5);
    airfield_run(field, 8 * MILLISECOND);
    assert_int_equal(medium_queue_length(field->medium, 0), 4);
    assert_int_equal(airfield_send(field, 0, 2, 1000), DROP_NONE);
    airfield_run(field, SECOND);
    assert_int_equal(field->received[1], 1);
    assert_int_equal(field->received[2], 6);
    assert_int_equal(airfield_lost(field, DROP_QUEUE_FULL), 3);
    assert_int_equal(medium_busy_ns(field->medium, 0), 48 * MILLISECOND);
    airfield_free(field);
}

TEST(test_a_long_delay_does_not_eat_the_queue)
{
    struct airfield *field = line_of(2, 100, "rate: 8Mbps, queue: 5, delay: 200ms");
    assert_int_equal(airfield_link(field, 0, 1).limit, 205);
    airfield_share(field, 0, 1, 1, 1000, MILLISECOND);
    assert_int_equal(field->accepted, 1000);
    airfield_free(field);
}

TEST(test_a_broadcast_takes_each_links_own_rate)
{
    for (int drones = 10; drones <= 300; drones += 290) {
        struct airfield *field = airfield_new("rate: auto");
        airfield_add(field, 0, 0, 50);
        for (int i = 1; i < drones; i++)
            airfield_add(field, 300 - 290.0 * i / drones, 0, 50);
        airfield_send(field, 0, EVERY_DRONE, 1350);
        airfield_run(field, SECOND);
        assert_int_equal(field->delivery_count, drones - 1);
        assert_int_equal(field->deliveries[0].at_ns, 200 * MICROSECOND);
        for (int i = 0; i < drones - 1 && i < AIRFIELD_LOG; i++)
            assert_near(field->deliveries[i].at_ns, 1350 * 8e9 / field->deliveries[i].rate_bps, 0.5);
        assert_int_equal(field->last_end_ns, field->last_delivery_ns);
        airfield_free(field);
    }
}

TEST(test_extra_loss_is_independent_for_each_receiver)
{
    struct airfield *field = line_of(3, 10, "loss: 30%");
    assert_near(airfield_share(field, 1, EVERY_DRONE, 0, 5000, MILLISECOND), 0.7, binomial_margin(0.7, 5000));
    assert_near(field->received[2] / 5000.0, 0.7, binomial_margin(0.7, 5000));
    assert_near(field->outcomes[DROP_LINK_LOSS] / 5000.0, 0.09, binomial_margin(0.09, 5000));
    assert_int_equal(airfield_lost(field, DROP_LINK_LOSS) + field->delivery_count, 10000);
    airfield_free(field);
}

/* ns-3 delivers 0.5333 of 1000-byte frames at 1 Mbit/s and -4 dB. */
TEST(test_a_short_frame_is_lost_as_often_as_one_of_1000_bytes)
{
    struct airfield *field = line_of(2, 100, "rate: 1Mbps, tx_power: -17.78dBm, sensitivity: -110dBm");
    assert_near(airfield_link(field, 0, 1).snr_db, -4, 0.005);
    for (int i = 0; i < 5000; i++) {
        airfield_send(field, 0, 1, 60);
        airfield_run(field, MILLISECOND);
    }
    assert_near(field->received[1] / 5000.0, 0.5333, binomial_margin(0.5333, 5000));
    assert_int_equal(field->attempts, 5000);
    airfield_free(field);
}

TEST(test_new_settings_hold_at_once)
{
    struct airfield *field = line_of(2, 100, "rate: 1Mbps");
    airfield_send(field, 0, 1, 1000);
    struct error error;
    assert_true(options_set(radio_options, &field->config, "range", "50m", &error));
    assert_true(radio_resolve(&field->config, NULL, &error));
    medium_reconfigure(field->medium);
    airfield_share(field, 0, 1, 1, 1, SECOND);
    assert_int_equal(field->outcomes[DROP_NONE], 1);
    assert_int_equal(field->outcomes[DROP_OUT_OF_RANGE], 1);
    airfield_free(field);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_frames_arrive_in_order_after_the_delay_and_their_own_time),
        cmocka_unit_test(test_each_link_has_its_own_bounded_queue),
        cmocka_unit_test(test_a_long_delay_does_not_eat_the_queue),
        cmocka_unit_test(test_a_broadcast_takes_each_links_own_rate),
        cmocka_unit_test(test_extra_loss_is_independent_for_each_receiver),
        cmocka_unit_test(test_a_short_frame_is_lost_as_often_as_one_of_1000_bytes),
        cmocka_unit_test(test_new_settings_hold_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
