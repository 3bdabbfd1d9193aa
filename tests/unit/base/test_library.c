#include "base/library.h"
#include "pcap/libpcap.h"
#include "tests/support/unit.h"

#include <string.h>
#include <sys/resource.h>

static double (*cosine)(double angle);

TEST(a_missing_library_or_function_is_named)
{
    const struct library_function functions[] = {{"cos", &cosine}, {"no_such_function", &cosine}, {0}};
    struct error error;
    assert_false(library_load(&(struct library){"libnone.so", 1, 3, "None", "libnone3", functions}, &error));
    assert_string_equal(error.text,
                        "this needs None, which is not installed; on Debian: sudo apt install libnone3");
    assert_false(library_load(&(struct library){"libm.so", 5, 7, "libm", "libc6", functions}, &error));
    assert_string_equal(error.text, "the installed libm lacks no_such_function; install a newer one");
    assert_true(cosine(0) == 1);
}

TEST(a_library_that_cannot_be_loaded_is_not_called_missing)
{
    struct rlimit files;
    struct error error;
    getrlimit(RLIMIT_NOFILE, &files);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, files.rlim_max});
    bool loaded = libpcap_load(&error);
    setrlimit(RLIMIT_NOFILE, &files);
    assert_false(loaded);
    assert_non_null(strstr(error.text, "cannot load libpcap"));
    assert_non_null(strstr(error.text, "Too many open files"));
    assert_true(libpcap_load(&error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_missing_library_or_function_is_named),
        cmocka_unit_test(a_library_that_cannot_be_loaded_is_not_called_missing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
