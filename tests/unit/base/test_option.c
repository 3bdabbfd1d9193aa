#include "base/nanos.h"
#include "base/option.h"
#include "base/vec3.h"
#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

struct config {
    bool flag;
    int count, mode, node;
    double range_m;
    int64_t wait_ns;
    struct range speed;
    struct vec3 point;
};

#define AT(field) offsetof(struct config, field)
static const struct option_spec specs[] = {
    {"flag", OPTION_BOOL, AT(flag), .fallback = "yes"},
    {"count", OPTION_INT, AT(count), .min = 1, .max = 10},
    {"mode", OPTION_CHOICE, AT(mode), "slow", .choices = (const char *const[]){"fast", "slow", NULL}},
    {"node", OPTION_NODE, .offset = AT(node)},
    {"range", OPTION_QUANTITY, AT(range_m), .unit = UNIT_METRES},
    {"wait", OPTION_TIME, AT(wait_ns), "1.5s", .min = 0, .max = INFINITY},
    {"speed", OPTION_RANGE, AT(speed), "[1m/s, 2m/s]", .unit = UNIT_METRES_PER_SECOND},
    {"point", OPTION_POINT, .offset = AT(point)},
    {0},
};

static void assert_refused(const char *name, const char *text, const char *message)
{
    struct config config;
    struct error error;
    assert_false(options_set(specs, &config, name, text, &error));
    assert_string_equal(error.text, message);
}

TEST(defaults_and_absences)
{
    struct config config;
    options_default(specs, &config);
    assert_true(config.flag);
    assert_int_equal(config.mode, 1);
    assert_int_equal(config.wait_ns, 1500 * MILLISECOND);
    assert_near(config.speed.high, 2, 0);
    assert_true(isnan(config.range_m) && isnan(config.point.x));
    static const char *const absent[] = {"count", "node", "range", "point"};
    for (size_t i = 0; i < sizeof absent / sizeof *absent; i++)
        assert_null(option_format(option_find(specs, absent[i]), &config));
}

TEST(formatted_options_read_back)
{
    static const char *const texts[] = {"off",   "7",       "fast",  "65534",
                                        "0.1ft", "forever", "3km/h", "1.5, -2km"};
    struct config first = {0}, second = {0};
    struct error error;
    for (size_t i = 0; specs[i].name; i++) {
        assert_true(options_set(specs, &first, specs[i].name, texts[i], &error));
        char *text = option_format(&specs[i], &first);
        assert_true(options_set(specs, &second, specs[i].name, text, &error));
        free(text);
    }
    assert_int_equal(first.wait_ns, FOREVER);
    assert_near(first.point.y, -2000, 0);
    assert_memory_equal(&first, &second, sizeof first);
}

TEST(errors_give_the_value_and_what_is_allowed)
{
    assert_refused("count", "11", "count: 11 is out of range: it must be from 1 to 10");
    assert_refused("count", "2.5", "count: 2.5 is not a whole number");
    assert_refused("wait", "-1s", "wait: -1s is out of range: the least is 0s");
    assert_refused("wait", "1e12", "wait: 1e12 is too long: the most is 73 years");
    assert_refused("mode", "fsat", "mode: unknown value \"fsat\"; did you mean \"fast\"?");
    assert_refused("mode", "zigzag", "mode: unknown value \"zigzag\"; choose from fast, slow");
    assert_refused("speed", "3,2", "speed: 3 is above 2; a pair is [low, high]");
    assert_refused("point", "1,2,3,4", "point: expected [x, y] or [x, y, z]");
    assert_refused("rnage", "1", "unknown option \"rnage\"; did you mean \"range\"?");
}

TEST(a_map_gives_errors_their_place)
{
    struct value map = {.kind = VALUE_MAP};
    struct config config;
    struct error error;
    value_add(&map, "rnage", value_of_text("5m", (struct place){"a.yaml", 12, 3}));
    assert_false(options_read(specs, &config, &map, "radio", &error));
    assert_string_equal(error.text, "a.yaml:12:3: unknown key \"rnage\" in radio; did you mean \"range\"?");
    value_remove(&map, "rnage");
    value_put(&map, "range", value_of_text("5km", map.place));
    assert_true(options_read(specs, &config, &map, "radio", &error));
    assert_near(config.range_m, 5000, 0);
    value_free(&map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_and_absences),
        cmocka_unit_test(formatted_options_read_back),
        cmocka_unit_test(errors_give_the_value_and_what_is_allowed),
        cmocka_unit_test(a_map_gives_errors_their_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
