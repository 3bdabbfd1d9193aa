#include "base/random.h"
#include "tests/support/unit.h"
#include "topo/pilot.h"

static void assert_at(struct motion motion, double x, double y, double z)
{
    assert_near(vec3_distance(motion.position, (struct vec3){x, y, z}), 0, 1e-6);
}

/* East at 10 m/s for 100 s. */
static struct flight eastward(void)
{
    struct flight flight = {0};
    flight_add(&flight, 0, (struct vec3){0, 0, 50});
    flight_add_leg(&flight, (struct vec3){1000, 0, 50}, 10);
    return flight;
}

TEST(a_flight_waits_flies_jumps_and_stays)
{
    struct flight flight = eastward();
    flight_add(&flight, 100 * SECOND, (struct vec3){0, 7, 0});
    flight_shift(&flight, 5 * SECOND, (struct vec3){0, 0, 1});
    int64_t until_ns;
    assert_at(flight_at(&flight, 0, &until_ns), 0, 0, 51);
    assert_int_equal(until_ns, 5 * SECOND);
    struct motion motion = flight_at(&flight, 30 * SECOND, &until_ns);
    assert_at(motion, 250, 0, 51);
    assert_near(motion.velocity.x, 10, 1e-9);
    assert_int_equal(until_ns, 105 * SECOND);
    assert_at(flight_at(&flight, 105 * SECOND, &until_ns), 0, 7, 1);
    assert_int_equal(until_ns, FOREVER);
    flight_free(&flight);
}

TEST(a_lap_repeats_after_its_lead_in)
{
    struct flight flight = eastward();
    flight_add_leg(&flight, (struct vec3){1000, 100, 50}, 10);
    flight_repeat(&flight, 1);
    int64_t until_ns;
    assert_at(flight_at(&flight, 50 * SECOND, NULL), 500, 0, 50);
    assert_at(flight_at(&flight, 1000113 * SECOND, &until_ns), 1000, 70, 50);
    assert_int_equal(until_ns, 1000120 * SECOND);
    struct waypoint point;
    for (size_t i = 1; i < 9; i++) {
        assert_true(flight_waypoint(&flight, i, &point));
        assert_int_equal(point.time_ns, (90 + 10 * i) * SECOND);
        assert_near(point.position.y, i % 2 ? 0 : 100, 0);
    }
    flight_free(&flight);
}

static bool next_on_parabola(void *state, struct waypoint *point)
{
    int64_t second = (*(int64_t *)state)++;
    *point = (struct waypoint){second * SECOND, {second * second, 0, 0}};
    return true;
}

TEST(a_generated_flight_forgets_its_past_yet_answers_for_any_time)
{
    struct flight flight = {0};
    flight_generate(&flight, next_on_parabola, &(int64_t){0}, sizeof(int64_t));
    for (int64_t second = 1; second < 86400; second++) {
        assert_near(flight_at(&flight, second * SECOND, NULL).position.x, second * second, 0);
        assert_near(flight_at(&flight, (second - 1) * SECOND, NULL).velocity.x, 2 * second - 1, 1e-6);
    }
    assert_in_range(flight.count, 2, 32);
    struct random random = random_stream(1, "times", 0);
    for (int i = 0; i < 1000; i++) {
        int64_t second = (int64_t)random_below(&random, 5000);
        assert_near(flight_at(&flight, second * SECOND, NULL).position.x, second * second, 0);
    }
    flight_free(&flight);
}

/* At 20 s the drone is 300 m north of where its plan was at 0 s. The plan is at 200 + 10 t after t more
 * seconds, and (200 + 10 t)^2 + 300^2 = (15 t)^2 gives t = 52. */
TEST(a_detour_meets_the_plan_as_early_as_it_can)
{
    struct flight plan = eastward();
    struct pilot pilot = {.plan = &plan, .cruise_mps = 15};
    int64_t until_ns;
    pilot_fly_to(&pilot, 0, (struct vec3){0, 300, 50});
    assert_at(pilot_at(&pilot, 20 * SECOND, &until_ns), 0, 300, 50);
    assert_near(to_seconds(until_ns), 72, 1e-6);
    assert_at(pilot_at(&pilot, 46 * SECOND, NULL), 360, 150, 50);
    assert_at(pilot_at(&pilot, 80 * SECOND, NULL), 800, 0, 50);
    assert_near(pilot_extra_distance_m(&pilot, 10 * SECOND), 150, 1e-6);
    assert_near(pilot_extra_distance_m(&pilot, 90 * SECOND), 72 * 15, 1e-6);
    pilot_free(&pilot);
    flight_free(&plan);
}

TEST(commands_leave_the_past_as_it_was)
{
    struct flight plan = eastward();
    struct pilot pilot = {.plan = &plan, .cruise_mps = 5};
    int64_t until_ns;
    pilot_place(&pilot, 10 * SECOND, (struct vec3){1000, 500, 50});
    pilot_go_to(&pilot, 11 * SECOND, (struct vec3){1000, 600, 50});
    pilot_resume(&pilot, 40 * SECOND);
    assert_at(pilot_at(&pilot, 9 * SECOND, &until_ns), 90, 0, 50);
    assert_int_equal(until_ns, 10 * SECOND);
    assert_at(pilot_at(&pilot, 10 * SECOND, NULL), 1000, 500, 50);
    assert_at(pilot_at(&pilot, 39 * SECOND, NULL), 1000, 600, 50);
    assert_at(pilot_at(&pilot, 150 * SECOND, NULL), 1000, 50, 50);
    for (int hour = 1; hour < 100; hour++)
        pilot_fly_to(&pilot, 3600 * SECOND * hour, (struct vec3){1000, 10, 50});
    assert_int_equal(pilot.detour_count, 1);
    assert_near(pilot_extra_distance_m(&pilot, 360000 * SECOND), 700 + 99 * 20, 1e-4);
    pilot_free(&pilot);
    flight_free(&plan);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flight_waits_flies_jumps_and_stays),
        cmocka_unit_test(a_lap_repeats_after_its_lead_in),
        cmocka_unit_test(a_generated_flight_forgets_its_past_yet_answers_for_any_time),
        cmocka_unit_test(a_detour_meets_the_plan_as_early_as_it_can),
        cmocka_unit_test(commands_leave_the_past_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
