#include "base/random.h"
#include "base/units.h"
#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

static double parsed(const char *text, enum unit unit)
{
    double value = NAN;
    struct error error;
    if (!quantity_parse(text, unit, &value, &error))
        fail_msg("%s", error.text);
    return value;
}

TEST(decimal_prefixes_are_exact)
{
    assert_near(parsed("2.437GHz", UNIT_HERTZ), 2437000000, 0);
    assert_near(parsed("100ms", UNIT_SECONDS), 0.1, 0);
    assert_near(parsed("7%", UNIT_FRACTION), 0.07, 0);
    assert_near(parsed("1.1e-1km", UNIT_METRES), 110, 0);
}

TEST(spellings_agree)
{
    static const char *const rates[] = {"2Mbps",    "2 Mbit/s", "2000kbps", " 2e6 ",
                                        "+2000000", "250kB/s",  "2.Mb/s"};
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++)
        assert_near(parsed(rates[i], UNIT_BITS_PER_SECOND), 2e6, 0);
}

TEST(other_units_convert)
{
    assert_near(parsed("36km/h", UNIT_METRES_PER_SECOND), 10, 1e-12);
    assert_near(parsed("1000ft", UNIT_METRES), 304.8, 1e-9);
    assert_near(parsed("1.5h", UNIT_SECONDS), 5400, 0);
    assert_near(parsed("2Wh", UNIT_JOULES), 7200, 0);
    assert_near(parsed("1KiB", UNIT_BYTES), 1024, 0);
    assert_near(parsed("100mW", UNIT_DBM), 20, 1e-12);
    assert_near(parsed("100", UNIT_DBM), 100, 0);
    assert_near(parsed("-87dBm", UNIT_DBM), -87, 0);
}

TEST(nonsense_is_refused)
{
    static const char *const texts[] = {"",      " ",   "m",    "-",     ".",
                                        "nan",   "inf", "0x10", "1,5",   "1e",
                                        "1e999", "5 s", "1 2",  "5mm m", "1e99999999999999999999m"};
    struct error error;
    double value;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (quantity_parse(texts[i], UNIT_METRES, &value, &error))
            fail_msg("\"%s\" gave %g", texts[i], value);
    assert_false(quantity_parse("0W", UNIT_DBM, &value, &error));
    assert_false(quantity_parse("5m", UNIT_SECONDS, &value, &error));
    assert_non_null(strstr(error.text, "\"5m\" is not a time"));
}

TEST(number_text_reads_back_exactly)
{
    assert_string_equal(number_text(0.1).text, "0.1");
    struct random random = {1};
    for (int i = 0; i < 2000; i++) {
        double value = ldexp(random_between(&random, -1, 1), (int)random_below(&random, 200) - 100);
        assert_near(parsed(number_text(value).text, UNIT_NONE), value, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decimal_prefixes_are_exact),
        cmocka_unit_test(spellings_agree),
        cmocka_unit_test(other_units_convert),
        cmocka_unit_test(nonsense_is_refused),
        cmocka_unit_test(number_text_reads_back_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
