#include "rig.h"

enum {
    MSIP = 0,
    MTIMECMP = 0x4000,
    MTIME = 0xbff8,
};

static sim_clint *clint;

static void begin(uint64_t time_hz)
{
    clint =
        sim_clint_new(NULL, "clint", &(struct sim_clint_config){.harts = 2, .time_hz = time_hz});
    rig_begin(sim_clint_socket(clint), SIM_CLINT_SIZE);
}

static bool timer(unsigned hart)
{
    return sim_irq_out_level(sim_clint_timer_irq(clint, hart));
}

TEST(each_hart_has_one_software_bit)
{
    begin(0);
    put(MSIP + 4, 4, UINT32_MAX);
    assert_int_equal(get(MSIP + 4, 4), 1);
    assert_true(sim_irq_out_level(sim_clint_software_irq(clint, 1)));
    assert_false(sim_irq_out_level(sim_clint_software_irq(clint, 0)));
    put(MSIP + 4, 4, 2);
    assert_false(sim_irq_out_level(sim_clint_software_irq(clint, 1)));
}

TEST(mtime_includes_local_time_and_never_goes_back)
{
    begin(0);
    pass_time(sim_us(10));
    assert_int_equal(get(MTIME, 8), 100);
    rig.ahead = sim_us(5);
    assert_int_equal(get(MTIME, 4), 150);
    rig.ahead = 0;
    assert_int_equal(get(MTIME, 8), 150);
}

TEST(polling_sees_each_tick_begin_on_time)
{
    begin(300000000000); /* a tick lasts 3 1/3 ps */
    for (rig.ahead = 0; rig.ahead < 100; rig.ahead++)
        assert_int_equal(get(MTIME, 8), rig.ahead * 3 / 10);
}

TEST(the_timer_fires_on_the_first_tick_of_its_count)
{
    begin(3000000);
    assert_true(timer(0)); /* mtimecmp starts at 0 */
    put(MTIMECMP, 8, 1);
    pass_time(333333);
    assert_false(timer(0));
    assert_int_equal(get(MTIME, 8), 0);
    pass_time(1);
    assert_true(timer(0));
    assert_int_equal(get(MTIME, 8), 1);
}

TEST(a_deadline_can_move_either_way)
{
    begin(0);
    put(MTIMECMP, 8, 10);
    put(MTIMECMP, 8, 30);
    put(MTIMECMP + 8, 8, 30);
    put(MTIMECMP + 8, 8, 10);
    pass_time(sim_us(2));
    assert_false(timer(0));
    assert_true(timer(1));
    pass_time(sim_us(1));
    assert_true(timer(0));
}

TEST(a_hart_that_is_ahead_sees_its_deadline_pass)
{
    begin(0);
    put(MTIMECMP, 8, 10);
    rig.ahead = sim_us(1);
    assert_int_equal(get(MTIME, 8), 10);
    assert_true(timer(0));
    put(MTIMECMP + 8, 8, 10);
    assert_true(timer(1));
}

TEST(a_deadline_beyond_the_last_tick_schedules_nothing)
{
    begin(0);
    put(MTIMECMP + 4, 4, UINT32_MAX);
    put(MTIMECMP + 8, 8, UINT64_MAX);
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_STARVED);
    assert_int_equal(sim_now(), 0);
    assert_false(timer(0) || timer(1));
}

TEST(writing_mtime_moves_every_deadline)
{
    begin(0);
    pass_time(sim_us(1));
    put(MTIMECMP, 8, (UINT64_C(7) << 32) + 20);
    put(MTIME + 4, 4, 7);
    assert_int_equal(get(MTIME, 8), (UINT64_C(7) << 32) + 10);
    assert_false(timer(0));
    pass_time(sim_us(1));
    assert_true(timer(0));
    put(MTIME, 8, 0);
    assert_false(timer(0));
}

TEST(the_timer_falls_when_mtime_wraps_and_rises_again)
{
    begin(0);
    put(MTIMECMP, 8, -UINT64_C(50));
    put(MTIMECMP + 8, 8, 20);
    put(MTIME, 8, -UINT64_C(100));
    assert_true(!timer(0) && timer(1));
    pass_time(sim_us(10) - 1);
    assert_true(timer(0) && timer(1));
    pass_time(1);
    assert_true(!timer(0) && !timer(1));
    pass_time(sim_us(2));
    assert_true(!timer(0) && timer(1));
}

TEST(a_debugger_sees_mtime_run)
{
    uint64_t count = 0;
    begin(0);
    pass_time(sim_us(7));
    assert_int_equal(sim_debug_read(rig.socket, MTIME, &count, sizeof count), sizeof count);
    assert_int_equal(count, 70);
}

TEST(harts_that_do_not_exist_are_refused)
{
    begin(0);
    assert_null(sim_clint_timer_irq(clint, 2));
    assert_contains(sim_last_error(), "clint has no hart 2, only 0 to 1");
    assert_null(sim_clint_new(NULL, "big", &(struct sim_clint_config){.harts = 4096}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(each_hart_has_one_software_bit),
        UNIT(mtime_includes_local_time_and_never_goes_back),
        UNIT(polling_sees_each_tick_begin_on_time),
        UNIT(the_timer_fires_on_the_first_tick_of_its_count),
        UNIT(a_deadline_can_move_either_way),
        UNIT(a_hart_that_is_ahead_sees_its_deadline_pass),
        UNIT(a_deadline_beyond_the_last_tick_schedules_nothing),
        UNIT(writing_mtime_moves_every_deadline),
        UNIT(the_timer_falls_when_mtime_wraps_and_rises_again),
        UNIT(a_debugger_sees_mtime_run),
        UNIT(harts_that_do_not_exist_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
