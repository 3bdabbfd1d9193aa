/* Whole runs under the sanitizers, and the writers beneath them. */
#include "base/memory.h"
#include "emud/engine/run.h"
#include "emud/report/series.h"
#include "emud/results/spool.h"
#include "emud/scenario/document.h"
#include "tests/support/unit.h"

#include <ftw.h>
#include <stdlib.h>
#include <string.h>

static struct error error;
static struct folder folder;

static int make_folder(void **state)
{
    (void)state;
    char path[] = "/tmp/emud-test-XXXXXX";
    return mkdtemp(path) && folder_open(&folder, path, &error) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static int remove_folder(void **state)
{
    (void)state;
    int failed = nftw(folder.path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    folder_close(&folder);
    return failed;
}

TEST(a_run_with_the_longest_names_writes_everything_once)
{
    char *text =
        xasprintf("{duration: 4s, routing: geo-uavs, radio: {mac: csma, range: 400m}, expect: [sent > 0],"
                  " nodes: [{name: n%060d, count: 12, mobility: {model: random-waypoint}}],"
                  " jammers: [{position: [0, 0, 0], radius: 300m}],"
                  " flows: [{from: random, to: random, pairs: 6, rate: 20pps}]}",
                  0);
    struct value document;
    assert_true(document_parse(text, strlen(text), (struct place){"s.yaml", 1, 1}, &document, &error));
    struct scenario *scenario = scenario_from_document("s.yaml", document, &error);
    assert_non_null(scenario);
    char *junit = xasprintf("%s/junit.xml", folder.path);
    struct run_options options = {.out = folder.path, .junit = junit, .quiet = true};
    assert_int_equal(run_scenario(scenario, &sim_engine, &options), EXIT_FINE);
    assert_int_equal(run_scenario(scenario, &sim_engine, &options), EXIT_INPUT);
    scenario_free(scenario);
    free(junit);
    free(text);
}

TEST(a_spool_keeps_each_files_records_in_order)
{
    enum {
        FILES = 3,
        RECORDS = 200000
    };
    struct spool *spool = spool_new(10000);
    struct spool_file *files[FILES];
    for (int i = 0; i < FILES; i++)
        files[i] = spool_add(spool, &folder, (char[]){'a' + i, 0}, "", 0, &error);
    for (uint32_t record = 0; record < RECORDS; record++) {
        struct spool_file *file = files[record % FILES];
        size_t room = record % 1000 ? sizeof record : 100000;
        spool_commit(file, mempcpy(spool_reserve(file, room), &record, sizeof record));
    }
    assert_true(spool_close(spool, &error));

    FILE *file = folder_read(&folder, "b", &error);
    uint32_t expected = 1;
    for (uint32_t record; fread(&record, sizeof record, 1, file) == 1; expected += FILES)
        assert_int_equal(record, expected);
    assert_in_range(expected, RECORDS, RECORDS + FILES);
    fclose(file);
}

TEST(a_series_thins_evenly_to_its_budget)
{
    struct series series = SERIES_WITHIN(10000);
    for (uint64_t number = 0; number < 100000; number++) {
        series_pack(&series, number << 40);
        series_add_draft(&series, number, 0);
        assert_true(series.size <= series.budget);
    }
    assert_true(series.size > series.budget / 2);
    assert_int_equal(series.count, 99999 / series.stride + 1);
    for (size_t i = 0; i < series.count; i++)
        assert_int_equal(series.samples[i].number, i * series.stride);
    json_decref(series_finish(&series));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_run_with_the_longest_names_writes_everything_once, make_folder,
                                        remove_folder),
        cmocka_unit_test_setup_teardown(a_spool_keeps_each_files_records_in_order, make_folder,
                                        remove_folder),
        cmocka_unit_test(a_series_thins_evenly_to_its_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
