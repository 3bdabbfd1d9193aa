#include "base/text.h"
#include "tests/support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#define BYTES(literal) literal, sizeof(literal) - 1

/* `expected` is the text, or part of the error. A gzip file loses its last `cut` bytes. */
static void check(const char *bytes, size_t size, bool zipped, int cut, bool loads, const char *expected)
{
    int descriptor = memfd_create("text", 0);
    gzFile file = gzdopen(dup(descriptor), zipped ? "w" : "wT");
    gzwrite(file, bytes, size);
    gzclose(file);
    assert_int_equal(ftruncate(descriptor, lseek(descriptor, 0, SEEK_END) - cut), 0);
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    struct text text;
    struct error error;
    assert_int_equal(text_load(path, 1000, &text, &error), loads);
    if (loads) {
        assert_string_equal(text.bytes, expected);
        assert_int_equal(text.size, strlen(expected));
    } else {
        assert_non_null(strstr(error.text, expected));
    }
    free(text.bytes);
    close(descriptor);
}

TEST(every_way_of_saving_gives_the_same_text)
{
    for (int zipped = 0; zipped < 2; zipped++) {
        check(BYTES("x\u00e9\ny"), zipped, 0, true, "x\u00e9\ny");
        check(BYTES("\xef\xbb\xbfx\u00e9\r\ny"), zipped, 0, true, "x\u00e9\ny");
        check(BYTES("x\xe9\ry\x1a"), zipped, 0, true, "x\u00e9\ny");
        check(BYTES("x\u00e9\r\r\ny\0\0"), zipped, 0, true, "x\u00e9\ny");
        check(BYTES("\xff\xfex\0\xe9\0\r\0\n\0y\0"), zipped, 0, true, "x\u00e9\ny");
        check(BYTES("\xfe\xff\0x\0\xe9\0\n\0y"), zipped, 0, true, "x\u00e9\ny");
        check(BYTES("x\0\xe9\0\n\0y\0"), zipped, 0, true, "x\u00e9\ny");
        check(BYTES("\xff\xfe\0\0x\0\0\0"), zipped, 0, true, "x");
        check(BYTES(""), zipped, 0, true, "");
    }
}

TEST(damaged_binary_and_oversized_files_are_refused)
{
    static const char zeros[1 << 16];
    check(BYTES("a long enough line\n"), true, 5, false, "cut short");
    check(BYTES("ULog\x01\x12\x35\0\x01xyz"), false, 0, false, "not a text file");
    check(BYTES("\xff\xfex\0y"), false, 0, false, "UTF-16");
    check(zeros, sizeof zeros, true, 0, false, "1000 bytes once decompressed");
}

TEST(a_folder_is_refused)
{
    struct text text;
    struct error error;
    assert_false(text_load("/", 1000, &text, &error));
    assert_non_null(strstr(error.text, "directory"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_same_text),
        cmocka_unit_test(damaged_binary_and_oversized_files_are_refused),
        cmocka_unit_test(a_folder_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
