#include "base/decimal.h"
#include "base/random.h"
#include "tests/support/unit.h"

#include <stdlib.h>

#define assert_writes(expected, function, ...)                                                               \
    do {                                                                                                     \
        char text[DECIMAL_MAX + 1];                                                                          \
        *function(text, __VA_ARGS__) = '\0';                                                                 \
        assert_string_equal(text, expected);                                                                 \
    } while (0)

TEST(numbers_take_their_shortest_form)
{
    assert_writes("0", decimal_unsigned, 0);
    assert_writes("18446744073709551615", decimal_unsigned, UINT64_MAX);
    assert_writes("1.5", decimal_scaled, 1500, 3);
    assert_writes("100", decimal_scaled, 100000, 3);
    assert_writes("-0.000000001", decimal_scaled, -1, 9);
    assert_writes("-9223372036.854775808", decimal_scaled, INT64_MIN, 9);
    assert_writes("0", decimal_rounded, -0.0004, 3);
    assert_writes("10", decimal_rounded, 9.9996, 3);
    assert_writes("", decimal_rounded, NAN, 3);
    assert_writes("-inf", decimal_rounded, -INFINITY, 3);
    assert_writes("1e+20", decimal_rounded, 1e20, 3);
}

TEST(strtod_reads_them_back)
{
    for (uint64_t i = 0; i < 20000; i++) {
        double value = ldexp((double)(int32_t)mix64(i), -(int)(i % 40));
        unsigned places = i % 7;
        char text[DECIMAL_MAX + 1];
        *decimal_rounded(text, value, places) = '\0';
        assert_near(strtod(text, NULL), value, 0.5 * pow(10, -(double)places) + 1e-15 * fabs(value));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_take_their_shortest_form),
        cmocka_unit_test(strtod_reads_them_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
