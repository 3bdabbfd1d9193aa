/* The table, the timers and the duplicate cache, each against a plain array. */
#include "tests/support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/table.h"
#include "base/timers.h"
#include "node/core/seen.h"

#define KEYS 300

/* Of random steps on the first `count` keys. */
static void compare_with_array(struct table *table, int model[KEYS], const uint64_t *keys, size_t count)
{
    struct random random = random_stream(1, "table", count);
    for (int step = 1; step <= 20000; step++) {
        size_t index = random_below(&random, count);
        const int *found = table_find(table, keys[index]);
        assert_int_equal(found ? *found : 0, model[index]);
        if (random_unit(&random) < (step / 2000 % 2 ? 0.2 : 0.9)) {
            *(int *)table_put(table, keys[index]) = model[index] = step;
        } else {
            table_remove(table, keys[index]);
            model[index] = 0;
        }
    }
}

TEST(table_agrees_with_an_array)
{
    struct table table = TABLE_OF(int);
    int model[KEYS] = {0};
    uint64_t keys[KEYS];
    for (size_t index = 0; index < KEYS; index++)
        keys[index] = (uint64_t)(index % 7) << 32 | index / 7;
    compare_with_array(&table, model, keys, KEYS);
    table_free(&table);
}

/* A table finds keys below 255 in another way, until it gets a larger one. */
TEST(table_agrees_with_an_array_as_its_keys_grow)
{
    struct table table = TABLE_OF(int);
    int model[KEYS] = {0};
    uint64_t keys[KEYS];
    for (size_t index = 0; index < KEYS; index++)
        keys[index] = index;
    compare_with_array(&table, model, keys, 100);
    table_clear(&table);
    for (size_t index = 0; index < 255; index++) {
        int *value = table_put(&table, index);
        assert_int_equal(*value, 0);
        *value = model[index] = (int)index + 1;
    }
    assert_null(table_find(&table, 256));
    compare_with_array(&table, model, keys, 255);
    compare_with_array(&table, model, keys, 256);
    compare_with_array(&table, model, keys, KEYS);
    table_free(&table);
}

/* A slot has room for only part of such keys, and many of these are alike in that part. */
TEST(keys_that_differ_only_in_their_highest_bits_are_told_apart)
{
    struct table table = TABLE_OF(uint64_t);
    for (int pass = 0; pass < 2; pass++)
        for (uint64_t high = 0; high < 256; high++) {
            uint64_t key = high << 56 | high << 24 | 7, *value = table_put(&table, key);
            assert_int_equal(*value, pass ? key : 0);
            *value = key;
        }
    assert_int_equal(table.count, 256);
    table_free(&table);
}

TEST(a_walk_may_remove_its_current_entry)
{
    struct table table = TABLE_OF(int);
    int sum = 0;
    for (int value = 1; value <= 100; value++)
        *(int *)table_put(&table, value) = value;
    TABLE_EACH (&table, int, value) {
        sum += *value;
        if (*value % 3)
            table_remove(&table, table_key(&table, value));
    }
    assert_int_equal(sum, 5050);
    assert_int_equal(table.count, 33);
    table_free(&table);
}

static struct probe_timer {
    struct timer timer;
    int set_order; /* 0 when not set */
} probes[KEYS], *last_fired;

static void note_firing(struct timer *timer)
{
    struct probe_timer *fired = CONTAINER_OF(timer, struct probe_timer, timer);
    assert_true(fired->set_order);
    for (const struct probe_timer *other = probes; other < probes + KEYS; other++)
        if (other->set_order && other != fired)
            assert_true(other->timer.at_ns > timer->at_ns ||
                        (other->timer.at_ns == timer->at_ns && other->set_order > fired->set_order));
    fired->set_order = 0;
    last_fired = fired;
}

static struct timers stirred;
static struct random stirring;
static int stirs;

static void stir(struct timer *timer)
{
    note_firing(timer);
    for (uint64_t changes = random_below(&stirring, 4); changes > 0 && stirs < 20000; changes--) {
        struct probe_timer *probe = &probes[random_below(&stirring, KEYS)];
        probe->set_order = ++stirs % 5 ? stirs : 0;
        if (probe->set_order)
            timer_set(&stirred, &probe->timer, stirred.now_ns + (int64_t)random_below(&stirring, 40));
        else
            timer_cancel(&stirred, &probe->timer);
    }
    int64_t next_ns = FOREVER;
    for (const struct probe_timer *probe = probes; probe < probes + KEYS; probe++)
        if (probe->set_order && probe->timer.at_ns < next_ns)
            next_ns = probe->timer.at_ns;
    assert_int_equal(timers_next_ns(&stirred), next_ns);
}

TEST(a_timer_that_fires_may_set_and_cancel_any)
{
    stirring = random_stream(1, "stirring", 0);
    for (struct probe_timer *probe = probes; probe < probes + KEYS; probe++) {
        *probe = (struct probe_timer){.timer.fire = stir, .set_order = ++stirs};
        timer_set(&stirred, &probe->timer, 0);
    }
    timers_run(&stirred, FOREVER);
    assert_int_equal(stirs, 20000);
    for (const struct probe_timer *probe = probes; probe < probes + KEYS; probe++)
        assert_int_equal(probe->set_order, 0);
    timers_free(&stirred);
}

TEST(timers_fire_by_time_then_by_order_of_setting)
{
    struct random random = random_stream(1, "timers", 0);
    struct timers timers = {0};
    for (int step = 1; step <= 20000; step++) {
        struct probe_timer *probe = &probes[random_below(&random, KEYS)];
        probe->timer.fire = note_firing;
        probe->set_order = step % 5 ? step : 0;
        if (probe->set_order)
            timer_set(&timers, &probe->timer, timers.now_ns - 3 + (int64_t)random_below(&random, 40));
        else
            timer_cancel(&timers, &probe->timer);
        if (step % 20 == 0) {
            timers_run(&timers, timers.now_ns + 1);
            assert_true(timers_next_ns(&timers) > timers.now_ns);
        }
    }
    timers_run(&timers, FOREVER);
    assert_non_null(last_fired);
    for (size_t index = 0; index < KEYS; index++)
        assert_int_equal(probes[index].set_order, 0);
    timers_free(&timers);
}

TEST(seen_keeps_a_key_for_one_to_two_lifetimes)
{
    for (int64_t added = 0; added < 25; added++) {
        struct seen seen;
        seen_init(&seen, 10, 1);
        for (int64_t now = 0; now < added; now += 3)
            seen_first(&seen, now, 100 + now);
        assert_true(seen_first(&seen, added, 7));
        assert_false(seen_first(&seen, added + 10, 7));
        assert_null(seen_find(&seen, added + 20, 7));
        seen_free(&seen);
    }
}

TEST(seen_is_bounded)
{
    struct seen seen;
    seen_init(&seen, FOREVER, 1);
    for (uint64_t key = 0; key < 10 * SEEN_CAPACITY; key++)
        seen_first(&seen, 1, key);
    assert_in_range(seen.newer.count + seen.older.count, SEEN_CAPACITY, 2 * SEEN_CAPACITY);
    assert_non_null(seen_find(&seen, 1, 9 * SEEN_CAPACITY));
    seen_free(&seen);
}

TEST(random_streams_have_their_moments_and_differ)
{
    struct random a = random_stream(1, "a", 0), b = random_stream(1, "a", 1);
    double normal = 0, square = 0, exponential = 0, product = 0, count = 100000;
    for (int draw = 0; draw < count; draw++) {
        double value = random_normal(&a);
        normal += value / count;
        square += value * value / count;
        product += value * random_normal(&b) / count;
        exponential += (random_exponential(&a) + random_exponential(&b)) / 2 / count;
    }
    assert_near(normal, 0, 0.015);
    assert_near(square, 1, 0.02);
    assert_near(product, 0, 0.015);
    assert_near(exponential, 1, 0.015);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(table_agrees_with_an_array),
        cmocka_unit_test(table_agrees_with_an_array_as_its_keys_grow),
        cmocka_unit_test(a_walk_may_remove_its_current_entry),
        cmocka_unit_test(keys_that_differ_only_in_their_highest_bits_are_told_apart),
        cmocka_unit_test(a_timer_that_fires_may_set_and_cancel_any),
        cmocka_unit_test(timers_fire_by_time_then_by_order_of_setting),
        cmocka_unit_test(seen_keeps_a_key_for_one_to_two_lifetimes),
        cmocka_unit_test(seen_is_bounded),
        cmocka_unit_test(random_streams_have_their_moments_and_differ),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
