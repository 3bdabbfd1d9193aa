#include "base/geodesy.h"
#include "base/random.h"
#include "tests/support/unit.h"

/* At 45 degrees on WGS84, a degree of latitude is 111,131.78 m and one of longitude 78,846.84 m. */
TEST(steps_have_the_lengths_of_the_ellipsoid)
{
    struct geo_point origin = {45, 7, 500};
    struct vec3 north = geo_to_local(origin, (struct geo_point){45.001, 7, 530});
    struct vec3 west = geo_to_local(origin, (struct geo_point){45, 6.999, 500});
    assert_near(north.x, 0, 1e-6);
    assert_near(north.y, 111.13178, 1e-4);
    assert_near(north.z, 30, 1e-9);
    assert_near(west.x, -78.84684, 1e-4);
}

TEST(the_date_line_is_no_edge_and_the_far_side_is_not_near)
{
    assert_near(geo_to_local((struct geo_point){0, 179.9995, 0}, (struct geo_point){0, -179.9995, 0}).x,
                111.31949, 1e-4);
    assert_true(isinf(geo_to_local((struct geo_point){10, 20, 0}, (struct geo_point){-10, -160, 0}).x));
}

TEST(local_positions_survive_a_round_trip)
{
    struct random random = random_stream(1, "geodesy", 0);
    for (int i = 0; i < 1000; i++) {
        struct geo_point origin = {random_between(&random, -90, 90), random_between(&random, -180, 180), 400};
        struct vec3 local = {random_between(&random, -2e5, 2e5), random_between(&random, -2e5, 2e5), 120};
        assert_near(vec3_distance(geo_to_local(origin, geo_from_local(origin, local)), local), 0, 1e-4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_have_the_lengths_of_the_ellipsoid),
        cmocka_unit_test(the_date_line_is_no_edge_and_the_far_side_is_not_near),
        cmocka_unit_test(local_positions_survive_a_round_trip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
