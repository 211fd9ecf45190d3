#include "random.h"
#include "script.h"

#include <pthread.h>
#include <stdlib.h>

static void tick(void *data)
{
    (void)data;
    for (int round = 0; round < 3; round++) {
        sim_wait_time(10);
        note("tick");
    }
}

TEST(a_run_for_a_time_leaves_its_last_instant_to_the_next)
{
    sim_thread_new(NULL, "ticker", tick, NULL);
    assert_int_equal(sim_run(20), SIM_RUN_TIME_UP);
    assert_script("tick@10");
    assert_int_equal(sim_time_to_next_activity(), 0);
    assert_int_equal(sim_run(3), SIM_RUN_TIME_UP);
    assert_int_equal(sim_time_to_next_activity(), 7);
    assert_int_equal(sim_run(77), SIM_RUN_STARVED);
    assert_script("tick@20 tick@30");
    assert_int_equal(sim_now(), 100);
    assert_int_equal(sim_time_to_next_activity(), SIM_FOREVER);
}

static void spin(void *data)
{
    for (;;) {
        ++*(int *)data;
        sim_wait_time(0);
    }
}

TEST(a_run_of_zero_is_one_delta_cycle)
{
    int runs = 0;
    sim_thread_new(NULL, "spinner", spin, &runs);
    sim_run(0);
    sim_run(0);
    assert_int_equal(runs, 2);
    assert_int_equal(sim_delta_count(), 2);
}

TEST(an_endless_delta_loop_names_the_process)
{
    int runs = 0;
    sim_set_delta_limit(1000);
    sim_thread_new(sim_module_new(NULL, "top"), "spinner", spin, &runs);
    assert_run_fails("endless delta loop through top.spinner");
    assert_int_equal(runs, 1000);
}

static void stop_at_ten(void *data)
{
    (void)data;
    sim_wait_time(10);
    sim_stop();
    sim_wait_time(0);
    note("resumed");
}

TEST(stop_finishes_the_delta_cycle_and_resumes)
{
    sim_thread_new(NULL, "stopper", stop_at_ten, NULL);
    sim_thread_new(NULL, "ticker", tick, NULL);
    assert_int_equal(sim_run(1000), SIM_RUN_STOPPED);
    assert_script("tick@10");
    assert_runs("resumed@10 tick@20 tick@30");
}

static void wait_for_both(void *data)
{
    sim_wait_all(data, 2, SIM_FOREVER);
}

TEST(a_starved_run_lists_who_waits)
{
    sim_event *events[] = {sim_event_new(NULL, "a"), sim_event_new(NULL, NULL)};
    sim_thread_new(NULL, "both", wait_for_both, events);
    watch("watcher", events[0]);
    sim_method_new(NULL, "deaf", note_name, NULL);
    sim_thread_new(NULL, "ticker", tick, NULL);
    sim_run(5);

    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    assert_int_equal(sim_print_waiting(out), 4);
    fclose(out);
    assert_string_equal(text, "both waits for a and an unnamed event\n"
                              "watcher waits for a\n"
                              "deaf waits for nothing that can happen\n"
                              "ticker waits for time 10 ps\n");
    free(text);
    assert_script("deaf@0");
}

static bool object(void *data)
{
    note(data);
    return sim_error("%s objects", (char *)data);
}

static void note_word(void *data)
{
    note(data);
}

TEST(start_checks_all_run_and_releases_run_backwards)
{
    sim_thread_new(NULL, "never", note_name, NULL);
    sim_module_on_start(NULL, object, "one");
    sim_module_on_start(NULL, object, "two");
    sim_module_on_reset(NULL, note_word, "early");
    sim_module_on_reset(NULL, note_word, "late");
    assert_run_fails("two objects");
    sim_reset();
    assert_script("one@0 two@0 late@0 early@0");
}

enum {
    HOSTS = 3,
    POSTS = 2000,
};

static int posts_seen, wakes;

static void on_post(void *data)
{
    posts_seen++;
    sim_event_notify_after(data, 1);
}

static void count_wake(void *data)
{
    (void)data;
    wakes++;
}

static void *post_many(void *event)
{
    for (int round = 0; round < POSTS; round++)
        sim_post(on_post, event);
    sim_unhold();
    return NULL;
}

TEST(host_threads_keep_a_run_alive_and_lose_no_post)
{
    sim_event *event = sim_event_new(NULL, "arrived");
    sim_process *method = sim_method_new(NULL, "receiver", count_wake, NULL);
    sim_process_sensitive(method, event);
    sim_process_dont_initialize(method);
    pthread_t hosts[HOSTS];
    for (int index = 0; index < HOSTS; index++) {
        sim_hold();
        assert_int_equal(pthread_create(&hosts[index], NULL, post_many, event), 0);
    }
    assert_runs("");
    for (int index = 0; index < HOSTS; index++)
        pthread_join(hosts[index], NULL);
    assert_int_equal(posts_seen, HOSTS * POSTS);
    assert_true(wakes > 0);
    assert_int_equal(wakes, sim_now());
}

enum {
    CROWD = 3000
};

static size_t order[CROWD], order_count;

static void note_index(void *index)
{
    order[order_count++] = (size_t)index;
}

/* Holes in the run queue, its growth and its repacking must all keep the order. */
TEST(those_left_in_the_run_queue_run_in_order)
{
    static sim_process *methods[CROWD];
    uint64_t random = 1;
    for (size_t index = 0; index < CROWD; index++) {
        methods[index] = sim_method_new(NULL, NULL, note_index, (void *)index);
        for (int tries = 0; tries < 2; tries++) {
            sim_process **victim = &methods[random_below(&random, index + 1)];
            if (*victim)
                sim_process_kill(*victim);
            sim_process_release(*victim);
            *victim = NULL;
        }
    }
    assert_runs("");
    size_t survivors = 0;
    for (size_t index = 0; index < CROWD; index++) {
        if (methods[index])
            assert_int_equal(order[survivors++], index);
    }
    assert_int_equal(survivors, order_count);
    assert_true(survivors > CROWD / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(a_run_for_a_time_leaves_its_last_instant_to_the_next),
        UNIT(a_run_of_zero_is_one_delta_cycle),
        UNIT(an_endless_delta_loop_names_the_process),
        UNIT(stop_finishes_the_delta_cycle_and_resumes),
        UNIT(a_starved_run_lists_who_waits),
        UNIT(start_checks_all_run_and_releases_run_backwards),
        UNIT(host_threads_keep_a_run_alive_and_lose_no_post),
        UNIT(those_left_in_the_run_queue_run_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
