#include "base/memory.h"
#include "base/nanos.h"
#include "tests/support/unit.h"
#include "topo/trace/date.h"

#include <time.h>

TEST(the_usual_spellings_give_one_instant)
{
    static const char *const spellings[] = {
        "2024-05-17T15:30:05.25Z",     "2024-05-17 17:30:05,250+02:00",
        "2024/5/17 10:00:05.25 -0530", "17.05.2024 15:30:05.25",
        "5/17/2024 3:30:05.25 PM",     "17/05/24 15:30:05.25 UTC",
        "17-MAY-24 15:30:05.25",       "Friday, May 17th, 2024 at 3:30:05.25\u202fpm",
        "20240517T153005.25Z",         "Fri May 17 15:30:05.25 2024",
        "2024:05:17 15:30:05.25",      "2024-05-17_15.30.05.25",
        "17 May 2024 15:30:05.25 GMT",
    };
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        struct date date;
        if (!date_parse(span_of(spellings[i]), false, &date) || date.time_ns != 1715959805250 * MILLISECOND)
            fail_msg("%s", spellings[i]);
    }
}

TEST(days_agree_with_the_c_library)
{
    for (time_t second = -3780000000; second < 3970000000; second += 1000003) {
        char text[32];
        struct date date;
        strftime(text, sizeof text, "%Y-%m-%d %H:%M:%S", gmtime(&second));
        assert_true(date_parse(span_of(text), false, &date));
        assert_int_equal(date.time_ns, second * SECOND);
    }
}

TEST(what_is_no_time_is_refused)
{
    static const char *const texts[] = {"",      "12:30",   "2023-02-29 00:00:00", "2024-05-17 10:61:00",
                                        "Total", "2024-05", "13/13/2024",          "1:00:00 CEST"};
    struct date date;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(date_parse(span_of(texts[i]), false, &date));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_usual_spellings_give_one_instant),
        cmocka_unit_test(days_agree_with_the_c_library),
        cmocka_unit_test(what_is_no_time_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
