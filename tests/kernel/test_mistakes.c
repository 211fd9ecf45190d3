/* Stale handles, and calls from where they do not belong. */
#include "script.h"

static void nothing(void *data)
{
    (void)data;
}

static void notify_later(sim_event *event)
{
    sim_event_notify_after(event, 1);
}

static void wait_at_most(sim_event *event)
{
    sim_wait_event_timeout(event, 1);
}

static void (*use_event)(sim_event *event);

static void use_a_freed_event(void *data)
{
    (void)data;
    sim_event *event = sim_event_new(NULL, "gone");
    sim_event_free(event);
    for (int count = 0; count < 100; count++)
        sim_event_new(NULL, NULL);
    use_event(event);
}

TEST(a_freed_event_fails_the_run_with_the_call_and_the_process)
{
    const struct {
        void (*use)(sim_event *event);
        const char *message;
    } cases[] = {
        {sim_event_notify, "user, at 0 s: sim_event_notify(): the event was freed"},
        {notify_later, "sim_event_notify_after(): the event was freed"},
        {sim_event_cancel, "sim_event_cancel(): the event was freed"},
        {sim_event_free, "sim_event_free(): the event was freed"},
        {sim_wait_event, "sim_wait_event(): the event was freed"},
        {wait_at_most, "sim_wait_for(): the event was freed"},
    };
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        use_event = cases[index].use;
        sim_thread_new(NULL, "user", use_a_freed_event, NULL);
        assert_run_fails(cases[index].message);
        sim_reset();
    }
}

TEST(a_channel_keeps_its_events)
{
    sim_event_free(sim_signal_changed(sim_signal_new(NULL, "wire", 1, 0)));
    assert_run_fails("wire.changed belongs to a channel");
}

TEST(a_released_process_is_gone_once_it_ends)
{
    void (*const uses[])(sim_process *) = {sim_process_kill, sim_process_join, sim_process_release,
                                           sim_process_dont_initialize};
    for (size_t index = 0; index < sizeof uses / sizeof *uses; index++) {
        sim_process *thread = sim_thread_new(NULL, NULL, nothing, NULL);
        sim_process_release(thread);
        assert_runs("");
        sim_thread_new(NULL, NULL, nothing, NULL);
        uses[index](thread);
        assert_run_fails("the process was released, and has ended");
        sim_reset();
    }
}

static bool reset_on_start(void *data)
{
    (void)data;
    sim_reset();
    return true;
}

static bool run_on_start(void *data)
{
    (void)data;
    return sim_run(1) != SIM_RUN_FAILED;
}

static void run_on_reset(void *result)
{
    *(enum sim_run_result *)result = sim_run(1);
}

TEST(the_kernel_cannot_be_entered_from_its_own_callbacks)
{
    sim_module_on_start(NULL, reset_on_start, NULL);
    assert_run_fails("sim_reset() was called during a run");
    sim_reset();
    sim_module_on_start(NULL, run_on_start, NULL);
    assert_run_fails("sim_run() was called during a run");
    sim_reset();

    enum sim_run_result result = SIM_RUN_STARVED;
    sim_module_on_reset(NULL, run_on_reset, &result);
    sim_reset();
    assert_int_equal(result, SIM_RUN_FAILED);
    assert_contains(sim_last_error(), "sim_run() was called during a reset");
    assert_runs("");
}

static void pop_out_of_order(void *data)
{
    struct sim_cleanup outer, inner;
    sim_cleanup_push(&outer, nothing, data);
    sim_cleanup_push(&inner, nothing, data);
    sim_cleanup_pop(&outer);
}

TEST(cleanups_are_popped_latest_first)
{
    sim_thread_new(NULL, NULL, pop_out_of_order, NULL);
    assert_run_fails("not the latest cleanup");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(a_freed_event_fails_the_run_with_the_call_and_the_process),
        UNIT(a_channel_keeps_its_events),
        UNIT(a_released_process_is_gone_once_it_ends),
        UNIT(the_kernel_cannot_be_entered_from_its_own_callbacks),
        UNIT(cleanups_are_popped_latest_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
