/* The tracer's unwinder against libgcc's, on seeded chains of functions with different frames. */
#include "../../libtrace/core/frames.h"

#include <alloca.h>
#include <hints.h>
#include <random.h>
#include <search.h>
#include <unit.h>
#include <unwind.h>

enum {
    CHAIN_LENGTH = 12,
    FRAMES_COMPARED = CHAIN_LENGTH,
};

static uint64_t seed;
static unsigned links_left, comparisons;

struct backtrace {
    uintptr_t pcs[FRAMES_COMPARED + 1];
    size_t count;
};

static _Unwind_Reason_Code note_frame(struct _Unwind_Context *context, void *data)
{
    struct backtrace *backtrace = data;
    backtrace->pcs[backtrace->count++] = _Unwind_GetIP(context);
    return backtrace->count > FRAMES_COMPARED ? _URC_END_OF_STACK : _URC_NO_REASON;
}

NOINLINE static void compare(void)
{
    struct backtrace wanted = {0};
    _Unwind_Backtrace(note_frame, &wanted);
    struct frame frame = CALLER_FRAME();
    /* The first of libgcc's frames is this function's, after a sanitizer's if there is one. */
    size_t index = wanted.pcs[1] == frame.pc ? 1 : 2;
    for (; index < wanted.count; index++, comparisons++) {
        assert_int_equal(frame.pc, wanted.pcs[index]);
        struct frame_rule rule;
        uintptr_t function;
        assert_true(frame_find_rule(frame.pc, &rule, &function));
        assert_true(function < frame.pc);
        frame = frame_step(frame, &rule);
    }
}

static void go_on(void);

NOINLINE static void with_small_frame(void)
{
    go_on();
    __asm__ volatile("");
}

NOINLINE static void with_large_frame(void)
{
    char buffer[70000];
    __asm__ volatile("" : : "r"(buffer));
    go_on();
    __asm__ volatile("" : : "r"(buffer));
}

NOINLINE static void with_variable_frame(void)
{
    char *buffer = alloca(1 + random_below(&seed, 3000));
    __asm__ volatile("" : : "r"(buffer));
    go_on();
    __asm__ volatile("" : : "r"(buffer));
}

/* Enough live values that the frame pointer's register holds one of them. */
NOINLINE static void with_saved_registers(void)
{
    uint64_t a = random_next(&seed), b = a * 3, c = a ^ seed, d = a + 7, e = seed * 5, f = ~seed;
    __asm__ volatile("" : "+r"(a), "+r"(b), "+r"(c), "+r"(d), "+r"(e), "+r"(f));
    go_on();
    __asm__ volatile("" : : "r"(a), "r"(b), "r"(c), "r"(d), "r"(e), "r"(f));
}

static int go_on_comparing(const void *a, const void *b)
{
    (void)a, (void)b;
    go_on();
    return 0;
}

NOINLINE static void through_the_c_library(void)
{
    int item = 0;
    assert_true(lfind(&item, &item, &(size_t){1}, sizeof item, go_on_comparing) == &item);
}

static void go_on(void)
{
    static void (*const links[])(void) = {with_small_frame, with_large_frame, with_variable_frame,
                                          with_saved_registers, through_the_c_library};
    if (links_left-- == 0)
        compare();
    else
        links[random_below(&seed, sizeof links / sizeof *links)]();
}

TEST(chains_are_as_libgcc_finds_them)
{
    for (unsigned round = 0; round < 300; round++) {
        seed = round;
        links_left = CHAIN_LENGTH;
        go_on();
    }
    assert_true(comparisons > 3000);
}

TEST(data_has_no_rule)
{
    struct frame_rule rule;
    uintptr_t function;
    assert_false(frame_find_rule((uintptr_t)&seed, &rule, &function));
    assert_false(frame_find_rule(1, &rule, &function));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chains_are_as_libgcc_finds_them),
        cmocka_unit_test(data_has_no_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
