#include "base/escape.h"
#include "base/memory.h"
#include "base/memory_file.h"
#include "tests/support/unit.h"

#include <stdlib.h>

#define BAD "\xef\xbf\xbd"

static void check(char *actual, const char *expected)
{
    assert_string_equal(actual, expected);
    free(actual);
}

TEST(csv_fields_are_quoted_and_are_never_formulas)
{
    static const char *const cases[][2] = {
        {"drone1", "drone1"},
        {"", ""},
        {"a,b", "\"a,b\""},
        {"\"\"", "\"\"\"\"\"\""},
        {"two\nlines", "\"two\nlines\""},
        {"x;=1", "\"x;=1\""},
        {"=1+1", "'=1+1"},
        {" =A1", "' =A1"},
        {"@SUM(A1,A2)", "\"'@SUM(A1,A2)\""},
        {"\t1", "\"'\t1\""},
        {"-2+3", "'-2+3"},
        {"+x", "'+x"},
        {"-", "'-"},
        {"-87dBm", "-87dBm"},
        {"-1.5e-3", "-1.5e-3"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check(escape_csv(cases[i][0]), cases[i][1]);
}

TEST(markup_stays_text)
{
    struct memory_file memory;
    fput_markup("<a b=\"c\">&'\n\x01\xc3\xa9", memory_file_open(&memory));
    check(memory_file_close(&memory), "&#60;a b=&#34;c&#34;&#62;&#38;&#39;&#10;" BAD "\xc3\xa9");
}

TEST(what_is_not_utf8_is_replaced)
{
    check(escape_utf8("\xc3\xa9\xe2\x82\xac\xf0\x9f\x9a\x81"), "\xc3\xa9\xe2\x82\xac\xf0\x9f\x9a\x81");
    check(escape_utf8("caf\xe9"), "caf" BAD);
    check(escape_utf8("\xc0\xaf"), BAD BAD);                 /* overlong */
    check(escape_utf8("\xed\xa0\x80"), BAD BAD BAD);         /* a surrogate */
    check(escape_utf8("\xf4\x90\x80\x80"), BAD BAD BAD BAD); /* past U+10FFFF */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(csv_fields_are_quoted_and_are_never_formulas),
        cmocka_unit_test(markup_stays_text),
        cmocka_unit_test(what_is_not_utf8_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
