/* Paths, and the source routing that SMR shows at its plainest. */
#include "node/core/source_route.h"
#include "tests/support/testnet.h"
#include "tests/support/unit.h"

static struct testnet *line(unsigned count)
{
    struct testnet *net = testnet_new(protocol_find("smr"));
    for (unsigned i = 0; i < count; i++)
        testnet_add(net, 250.0 * i, 0, 0);
    return net;
}

static bool reads_as_path(const uint8_t *bytes, size_t size)
{
    struct reader reader = READER(bytes, size);
    read_path(&reader);
    return read_whole(&reader);
}

TEST(a_path_on_the_wire_is_whole_and_free_of_loops)
{
    assert_true(reads_as_path((uint8_t[]){2, 0, 1, 1, 0}, 5));
    assert_false(reads_as_path((uint8_t[]){0}, 1));
    assert_false(reads_as_path((uint8_t[]){3, 0, 1, 0, 2}, 5));
    assert_false(reads_as_path((uint8_t[]){2, 0, 1, 0, 1}, 5));
    assert_false(reads_as_path((uint8_t[]){2, 0, 1, 0, 0}, 5));
    assert_false(reads_as_path((uint8_t[]){2, 0, 1, 255, 255}, 5));

    uint8_t long_path[1 + 2 * (PATH_NODES_MAX + 1)] = {PATH_NODES_MAX + 1};
    for (int i = 0; i <= PATH_NODES_MAX; i++)
        long_path[2 + 2 * i] = (uint8_t)(i + 1);
    assert_false(reads_as_path(long_path, sizeof long_path));
}

TEST(paths_compare_by_relays_and_links)
{
    struct path a = {5, {1, 2, 3, 4, 9}}, b = {4, {1, 4, 2, 9}}, back = path_part(&a, 2, 0);
    assert_int_equal(path_shared_relays(&a, &b), 2);
    assert_int_equal(path_find_link(&a, 4, 3), 2);
    assert_int_equal(path_find_link(&a, 2, 4), -1);
    assert_true(path_equal(&back, &(struct path){3, {3, 2, 1}}));
}

TEST(the_longest_path_carries_packets)
{
    struct testnet *net = line(PATH_NODES_MAX);
    testnet_stream(net, 1, PATH_NODES_MAX, 3, SECOND);
    assert_int_equal(net->nodes[PATH_NODES_MAX].delivered, 3);
    assert_int_equal(net->nodes[PATH_NODES_MAX].last_hops, PATH_NODES_MAX - 1);
    testnet_free(net);
}

TEST(a_burst_into_a_break_is_one_break_and_one_error)
{
    struct testnet *net = line(5);
    testnet_stream(net, 1, 5, 1, SECOND);
    testnet_set_up(net, 4, false);
    testnet_stream(net, 1, 5, 10, MILLISECOND);
    testnet_run(net, 2 * SECOND);
    assert_int_equal(net->events[EVENT_PATH_BUILT], 1);
    assert_int_equal(net->events[EVENT_PATH_BROKEN], 1);
    assert_int_equal(net->nodes[3].messages[SOURCE_ERROR], 1);
    assert_int_equal(net->nodes[2].messages[SOURCE_ERROR], 1);

    /* The same path again is a new path, but no change of route. */
    testnet_set_up(net, 4, true);
    testnet_stream(net, 1, 5, 1, SECOND / 4);
    assert_int_equal(net->nodes[5].delivered, 2);
    assert_int_equal(net->events[EVENT_PATH_BUILT], 2);
    assert_int_equal(net->events[EVENT_ROUTE_CHANGED], 0);
    testnet_set_up(net, 4, false);
    testnet_stream(net, 1, 5, 1, SECOND);
    assert_int_equal(net->events[EVENT_PATH_BROKEN], 2);
    testnet_free(net);
}

TEST(requests_back_off_and_end_when_no_packet_waits)
{
    struct testnet *net = line(1);
    testnet_add(net, 1000, 0, 0);
    testnet_stream(net, 1, 2, 1, 200 * SECOND);
    /* At 0, 0.5, 1.5, 3.5, 7.5, 15.5 and 25.5 s; the packet expires at 30 s. */
    assert_int_equal(net->nodes[1].messages[SOURCE_REQUEST], 7);
    assert_int_equal(net->events[EVENT_DISCOVERY_FAILED], 1);
    testnet_free(net);
}

TEST(an_idle_route_is_forgotten)
{
    struct testnet *net = line(3);
    testnet_stream(net, 1, 3, 3, 299 * SECOND);
    assert_int_equal(net->events[EVENT_DISCOVERY_STARTED], 1);
    testnet_run(net, 2 * SECOND);
    testnet_stream(net, 1, 3, 1, SECOND);
    assert_int_equal(net->events[EVENT_DISCOVERY_STARTED], 2);
    testnet_free(net);
}

TEST(a_reply_that_nobody_asked_for_builds_nothing)
{
    struct testnet *net = line(3);
    const uint8_t reply[] = {SOURCE_REPLY, 0, 0, 0, 1, 0, 0, 0, 0, 3, 0, 1, 0, 2, 0, 3};
    testnet_inject(net, 2, 1, reply, sizeof reply);
    assert_int_equal(net->drops[DROP_MALFORMED], 0);
    assert_int_equal(net->events[EVENT_PATH_BUILT], 0);
    testnet_inject(net, 3, 1, reply, sizeof reply);
    assert_int_equal(net->drops[DROP_MALFORMED], 1);
    testnet_free(net);
}

TEST(a_first_timeout_above_the_longest_is_refused)
{
    struct testnet *net = line(0);
    struct error error;
    assert_true(net->protocol->check(net->options, &error));
    testnet_set(net, "request_timeout", "11s");
    assert_false(net->protocol->check(net->options, &error));
    testnet_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_path_on_the_wire_is_whole_and_free_of_loops),
        cmocka_unit_test(paths_compare_by_relays_and_links),
        cmocka_unit_test(the_longest_path_carries_packets),
        cmocka_unit_test(a_burst_into_a_break_is_one_break_and_one_error),
        cmocka_unit_test(requests_back_off_and_end_when_no_packet_waits),
        cmocka_unit_test(an_idle_route_is_forgotten),
        cmocka_unit_test(a_reply_that_nobody_asked_for_builds_nothing),
        cmocka_unit_test(a_first_timeout_above_the_longest_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
