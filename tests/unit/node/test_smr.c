#include "node/core/source_route.h"
#include "tests/support/testnet.h"
#include "tests/support/unit.h"

enum {
    SOURCE = 1,
    SINK,
    NORTH,
    SOUTH
};

static struct testnet *diamond(const char *allocation)
{
    struct testnet *net = testnet_new(protocol_find("smr"));
    testnet_set(net, "allocation", allocation);
    testnet_add(net, 0, 0, 0);
    testnet_add(net, 400, 0, 0);
    testnet_add(net, 200, 160, 0);
    testnet_add(net, 200, -160, 0);
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    net->nodes[NORTH].forwarded = net->nodes[SOUTH].forwarded = 0;
    return net;
}

TEST(packets_take_the_two_paths_in_turn)
{
    struct testnet *net = diamond("alternate");
    testnet_stream(net, SOURCE, SINK, 10, SECOND);
    assert_int_equal(net->nodes[NORTH].forwarded, 5);
    assert_int_equal(net->nodes[SOUTH].forwarded, 5);
    testnet_free(net);
}

TEST(packets_can_take_both_paths)
{
    struct testnet *net = diamond("both");
    testnet_stream(net, SOURCE, SINK, 10, SECOND);
    assert_int_equal(net->nodes[NORTH].forwarded, 10);
    assert_int_equal(net->nodes[SOUTH].forwarded, 10);
    assert_int_equal(net->nodes[SINK].delivered, 11);
    testnet_free(net);
}

TEST(a_new_search_waits_until_both_paths_are_gone)
{
    struct testnet *net = diamond("alternate");
    testnet_set_up(net, NORTH, false);
    testnet_stream(net, SOURCE, SINK, 10, SECOND);
    assert_int_equal(net->nodes[SINK].delivered, 11);
    assert_int_equal(net->events[EVENT_DISCOVERY_STARTED], 1);
    testnet_set_up(net, SOUTH, false);
    testnet_stream(net, SOURCE, SINK, 1, SECOND);
    assert_int_equal(net->events[EVENT_DISCOVERY_STARTED], 2);
    testnet_free(net);
}

/* Hands node 1 a copy of node 9's request for `destination`. */
static void offer(struct testnet *net, node_id destination, struct path path)
{
    uint8_t bytes[MESSAGE_MAX];
    struct writer writer = WRITER(bytes);
    write_u8(&writer, SOURCE_REQUEST);
    write_u32(&writer, 7);
    write_u16(&writer, destination);
    write_path(&writer, &path);
    testnet_inject(net, path_last(&path), 1, bytes, writer.size);
}

static bool note_receiver(struct testnet *net, node_id from, const struct transmission *sent)
{
    (void)from;
    *(node_id *)net->tap_context = sent->to;
    return true;
}

TEST(the_second_path_shares_fewest_relays_then_is_shortest)
{
    struct testnet *net = testnet_new(protocol_find("smr"));
    node_id receiver = NODE_NONE;
    net->radios[RADIO_DATA].reports_status = true;
    net->tap = note_receiver;
    net->tap_context = &receiver;
    testnet_add(net, 0, 0, 0);
    offer(net, 1, (struct path){3, {9, 10, 11}});
    offer(net, 1, (struct path){3, {9, 10, 12}});
    offer(net, 1, (struct path){5, {9, 13, 14, 15, 16}});
    offer(net, 1, (struct path){4, {9, 13, 14, 17}});
    offer(net, 1, (struct path){4, {9, 13, 14, 18}});
    testnet_run(net, 50 * MILLISECOND);
    assert_int_equal(receiver, 11);
    testnet_run(net, SECOND);
    assert_int_equal(receiver, 17);
    assert_int_equal(net->nodes[1].messages[SOURCE_REPLY], 2);
    testnet_free(net);
}

TEST(a_relay_passes_on_only_short_duplicates_from_other_links)
{
    struct testnet *net = testnet_new(protocol_find("smr"));
    testnet_add(net, 0, 0, 0);
    offer(net, 2, (struct path){3, {9, 10, 11}});
    offer(net, 2, (struct path){3, {9, 12, 11}});
    offer(net, 2, (struct path){4, {9, 12, 13, 14}});
    testnet_run(net, SECOND);
    assert_int_equal(net->nodes[1].messages[SOURCE_REQUEST], 1);
    for (node_id other = 20; other < 30; other++)
        offer(net, 2, (struct path){3, {9, 12, other}});
    testnet_run(net, SECOND);
    assert_int_equal(net->nodes[1].messages[SOURCE_REQUEST], 4);
    testnet_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(packets_take_the_two_paths_in_turn),
        cmocka_unit_test(packets_can_take_both_paths),
        cmocka_unit_test(a_new_search_waits_until_both_paths_are_gone),
        cmocka_unit_test(the_second_path_shares_fewest_relays_then_is_shortest),
        cmocka_unit_test(a_relay_passes_on_only_short_duplicates_from_other_links),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
