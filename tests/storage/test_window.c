/* TLMTRACE_WINDOW in ticks, down to the resolutions that only SystemC 3 has. */
#include "recorder/database.h"
#include "recorder/selection.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* The selection also notes itself in the trace, which this test has none of. */
int64_t database_run(sqlite3_stmt **statement, const char *text, const struct value *values)
{
    (void)statement, (void)text, (void)values;
    return 0;
}

void database_set_meta(const char *key, struct value value)
{
    (void)key, (void)value;
}

void database_set_meta_text(const char *key, const char *text)
{
    (void)key, (void)text;
}

static void choose(units_fs from, units_fs to, double ticks_per_s)
{
    static struct options options;
    options.window_from = from;
    options.window_to = to;
    selection_start(&options);
    selection_set_resolution(ticks_per_s);
}

static void every_resolution_has_the_same_window(void **state)
{
    (void)state;
    double ticks_per_s = 1e9;
    for (uint64_t per_ns = 1; per_ns <= UINT64_C(1000000000000000); per_ns *= 10) {
        choose(2000000, 5000000, ticks_per_s);
        assert_int_equal(selection.first, 2 * per_ns);
        assert_int_equal(selection.last, 5 * per_ns - 1);
        choose(0, ~(units_fs)0, ticks_per_s);
        assert_true(selection_wants(VERDICT_WANTED, 0) &&
                    selection_wants(VERDICT_WANTED, UINT64_MAX));
        ticks_per_s *= 10;
    }
}

static void a_window_past_the_end_of_time_is_empty(void **state)
{
    (void)state;
    choose(UNITS_FS_PER_S, ~(units_fs)0, 1e24);
    assert_true(selection.first > selection.last);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_resolution_has_the_same_window),
        cmocka_unit_test(a_window_past_the_end_of_time_is_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
