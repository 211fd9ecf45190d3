#include "random.h"
#include "script.h"

static sim_event *a, *b;

static void make_events(void)
{
    a = sim_event_new(NULL, "a");
    b = sim_event_new(NULL, "b");
}

TEST(the_earliest_notification_wins)
{
    make_events();
    watch("a_fired", a);
    watch("b_fired", b);
    sim_event_notify_after(a, 9);
    sim_event_notify_after(a, 5);
    sim_event_notify_after(a, 7);
    sim_event_notify_after(b, 3);
    sim_event_notify_after(b, 0);
    sim_event_notify_after(b, 1);
    assert_runs("b_fired@0 a_fired@5");
}

TEST(cancel_removes_delta_and_timed_notifications)
{
    make_events();
    watch("a_fired", a);
    watch("b_fired", b);
    sim_event_notify_after(a, 0);
    sim_event_notify_after(b, 4);
    assert_true(sim_event_is_pending(a) && sim_event_is_pending(b));
    sim_event_cancel(a);
    sim_event_cancel(b);
    assert_false(sim_event_is_pending(a) || sim_event_is_pending(b));
    assert_runs("");
    assert_int_equal(sim_now(), 0);
}

static void notify_in_all_ways(void *data)
{
    (void)data;
    sim_event_notify_after(a, 5);
    sim_event_notify_after(b, 0);
    sim_event_notify(a);
    note("sender");
}

TEST(immediate_overrides_and_runs_in_the_same_delta)
{
    make_events();
    watch("b_fired", b);
    watch("a_fired", a);
    sim_thread_new(NULL, "sender", notify_in_all_ways, NULL);
    assert_runs("sender@0 a_fired@0 b_fired@0");
    assert_int_equal(sim_delta_count(), 2);
}

static void notify_self(void *data)
{
    (void)data;
    note("ran");
    sim_next_trigger_event(a);
    sim_event_notify(a);
}

TEST(a_process_does_not_wake_itself_at_once)
{
    make_events();
    sim_method_new(NULL, "method", notify_self, NULL);
    assert_runs("ran@0");
    sim_event_notify_after(a, 2);
    assert_runs("ran@2");
}

static void wait_in_all_ways(void *data)
{
    (void)data;
    sim_event *both[] = {a, b}, *twice[] = {a, a};
    sim_process *self = sim_process_current();

    sim_event_notify_after(b, 1);
    assert_true(sim_wait_any(both, 2, 10));
    note(sim_event_name(sim_process_woken_by(self)));

    sim_event_notify_after(a, 1);
    sim_event_notify_after(b, 2);
    assert_true(sim_wait_all(both, 2, 10));
    note("all");

    sim_event_notify_after(a, 1);
    assert_false(sim_wait_all(both, 2, 10));
    assert_true(sim_process_timed_out(self));
    assert_null(sim_process_woken_by(self));
    note("timeout");

    sim_event_notify_after(a, 1);
    assert_true(sim_wait_all(twice, 2, SIM_FOREVER));
    sim_event_notify_after(a, 1);
    assert_true(sim_wait_any(twice, 2, SIM_FOREVER));
    assert_false(sim_wait_event_timeout(a, 0));
    note("end");
}

TEST(lists_and_timeouts)
{
    make_events();
    sim_thread_new(NULL, "waiter", wait_in_all_ways, NULL);
    assert_runs("b@1 all@3 timeout@13 end@15");
    assert_int_equal(sim_now(), 15);
}

static void change_trigger(void *data)
{
    note("ran");
    if ((*(int *)data)++ == 0) {
        sim_next_trigger_event(b);
        sim_next_trigger_time(5);
    }
}

TEST(the_last_next_trigger_replaces_the_sensitivity_once)
{
    int runs = 0;
    make_events();
    sim_process_sensitive(sim_method_new(NULL, "method", change_trigger, &runs), a);
    sim_event_notify_after(a, 1);
    sim_event_notify_after(b, 2);
    assert_runs("ran@0 ran@5");
    sim_event_notify_after(a, 1);
    assert_runs("ran@6");
}

static void outlive_event(void *data)
{
    (void)data;
    assert_false(sim_wait_event_timeout(a, 9));
    note("timeout");
}

TEST(a_freed_event_wakes_nobody_even_at_a_reused_address)
{
    make_events();
    sim_process *watcher = watch("watcher", a);
    sim_thread_new(NULL, "waiter", outlive_event, NULL);
    sim_event_notify_after(a, 5);
    sim_run(1);
    sim_event_free(a);
    assert_null(sim_process_sensitivity(watcher, 0));
    sim_event *again;
    for (int tries = 0; (again = sim_event_new(NULL, "a")) != a; tries++) {
        assert_true(tries < 1000);
        sim_event_free(again);
    }
    assert_string_equal(sim_event_name(again), "a");
    sim_event_notify_after(again, 1);
    assert_runs("timeout@9");
}

enum {
    MANY = 300
};

static sim_time expected[MANY];

static void check_due(void *data)
{
    sim_time *due = data;
    assert_int_equal(*due, sim_now());
    *due = SIM_FOREVER;
}

TEST(random_notifications_fire_when_a_plain_table_says)
{
    sim_event *events[MANY];
    for (size_t index = 0; index < MANY; index++) {
        expected[index] = SIM_FOREVER;
        events[index] = sim_event_new(NULL, NULL);
        sim_process *method = sim_method_new(NULL, "check", check_due, &expected[index]);
        sim_process_sensitive(method, events[index]);
        sim_process_dont_initialize(method);
    }
    /* Events fire at odd times and runs end at even ones. */
    uint64_t seed = 7;
    for (int round = 0; round < 50000; round++) {
        size_t index = random_below(&seed, MANY);
        sim_time delay = random_below(&seed, 400) | 1;
        if (random_below(&seed, 4) == 0) {
            sim_event_cancel(events[index]);
            expected[index] = SIM_FOREVER;
        } else {
            sim_event_notify_after(events[index], delay);
            if (sim_now() + delay < expected[index])
                expected[index] = sim_now() + delay;
        }
        if (round % 8 == 0)
            sim_run(2);
    }
    assert_runs("");
    for (size_t index = 0; index < MANY; index++)
        assert_int_equal(expected[index], SIM_FOREVER);
}

static int rung;

static void ring_in_turn(void *turn)
{
    sim_wait_time(1 + *(int *)turn / (MANY / 3));
    assert_int_equal(*(int *)turn, rung++);
}

TEST(those_due_together_run_in_the_order_of_their_waits)
{
    static int turns[MANY];
    for (int index = 0; index < MANY; index++) {
        turns[index] = index / 3 + index % 3 * (MANY / 3);
        sim_thread_new(NULL, NULL, ring_in_turn, &turns[index]);
    }
    assert_runs("");
    assert_int_equal(rung, MANY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(the_earliest_notification_wins),
        UNIT(cancel_removes_delta_and_timed_notifications),
        UNIT(immediate_overrides_and_runs_in_the_same_delta),
        UNIT(a_process_does_not_wake_itself_at_once),
        UNIT(lists_and_timeouts),
        UNIT(the_last_next_trigger_replaces_the_sensitivity_once),
        UNIT(a_freed_event_wakes_nobody_even_at_a_reused_address),
        UNIT(random_notifications_fire_when_a_plain_table_says),
        UNIT(those_due_together_run_in_the_order_of_their_waits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
