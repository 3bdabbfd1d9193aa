#include "tests/support/unit.h"

#include "base/nanos.h"
#include "emud/engine/realtime/pipe.h"

static void enter(struct pipe *pipe, uint32_t digest, int64_t time_ns)
{
    pipe_enter(pipe, (struct entrant){
                         .digest = digest, .size = 1000, .if_lost = DROP_LINK_LOSS, .entered_ns = time_ns});
}

/* A qdisc with room for two: frame 2 is lost on the link, 1 and 3 fill it, and 4 finds it full. Frame 5 comes
 * after 1 has left, and is lost on the link too. */
TEST(test_tells_a_full_queue_from_loss)
{
    struct pipe pipe = {.shape = {.limit = 2, .bytes_per_second = 1000}};
    for (uint32_t digest = 1; digest <= 4; digest++)
        enter(&pipe, digest, 0);
    pipe_leave(&pipe, SECOND);
    enter(&pipe, 5, SECOND);
    enter(&pipe, 6, SECOND);

    assert_int_equal(pipe_find(&pipe, 3), 1);
    assert_int_equal(pipe_drop(&pipe).if_lost, DROP_LINK_LOSS);
    pipe_leave(&pipe, 2 * SECOND);
    assert_int_equal(pipe_find(&pipe, 6), 2);
    assert_int_equal(pipe_drop(&pipe).if_lost, DROP_QUEUE_FULL);
    assert_int_equal(pipe_drop(&pipe).if_lost, DROP_LINK_LOSS);
    assert_int_equal(pipe_find(&pipe, 1), -1);
    pipe_free(&pipe);
}

TEST(test_a_frame_waits_for_the_delay_and_the_frame_before)
{
    struct pipe pipe = {.shape = {.limit = 9, .bytes_per_second = 100000, .delay_ns = 50 * MILLISECOND}};
    enter(&pipe, 1, 0);
    enter(&pipe, 2, 0);
    assert_int_equal(pipe_due_ns(&pipe), 60 * MILLISECOND);
    pipe_leave(&pipe, 60 * MILLISECOND);
    assert_int_equal(pipe_due_ns(&pipe), 70 * MILLISECOND);
    pipe_free(&pipe);
}

TEST(test_keeps_its_order_as_it_grows)
{
    struct pipe pipe = {0};
    for (uint32_t digest = 0; digest < 300; digest++) {
        enter(&pipe, digest, 0);
        if (digest % 3 == 2)
            assert_int_equal(pipe_drop(&pipe).digest, digest / 3);
    }
    assert_int_equal(pipe_find(&pipe, 299), 199);
    pipe_free(&pipe);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_tells_a_full_queue_from_loss),
        cmocka_unit_test(test_a_frame_waits_for_the_delay_and_the_frame_before),
        cmocka_unit_test(test_keeps_its_order_as_it_grows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
