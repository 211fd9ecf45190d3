/* Redirects functions with awkward first instructions, and compares their results. */
#include "prologues.h"
#include "unit.h"

#include "reach/keepers.h"
#include "reach/patch.h"

#include <link.h>
#include <string.h>
#include <unwind.h>

_Static_assert(MOVES == REFUSAL_NONE && UNDECODABLE == REFUSAL_UNDECODABLE &&
                   TOO_SHORT == REFUSAL_TOO_SHORT && JUMP_BACK == REFUSAL_JUMP_BACK &&
                   EARLY_CALL == REFUSAL_EARLY_CALL,
               "the assembly files use these numbers");

typedef long function(long);

struct prologue {
    const char *name;
    function *function;
    uint64_t size, verdict, entry;
};

extern const struct prologue __start_cases[], __stop_cases[];
extern function trust_modest, spoil_registers, *callback;
extern long trusted_registers, spoilings;

static struct code code;
static struct plan plan;
static function *original;
static long hook_calls;

static int find_code(struct dl_phdr_info *program, size_t size, void *unused)
{
    (void)size, (void)unused;
    for (const ElfW(Phdr) *segment = program->dlpi_phdr; !code.size; segment++) {
        uintptr_t start = program->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_X)
            code = (struct code){(const uint8_t *)start, start, segment->p_filesz};
    }
    return true;
}

static long hook(long value)
{
    hook_calls++;
    return original(value);
}

static const struct prologue *case_named(const char *name)
{
    const struct prologue *prologue = __start_cases;
    while (prologue != __stop_cases && strcmp(prologue->name, name) != 0)
        prologue++;
    return prologue == __stop_cases ? NULL : prologue;
}

static const struct redirection *make_plan(const struct prologue *prologue, function *new_function,
                                           void (*keeper)(void))
{
    plan.count = 1;
    plan.entries[0] =
        (struct redirection){(uintptr_t)prologue->function, prologue->size,
                             .hook = (uintptr_t)new_function, .keeper = (uintptr_t)keeper};
    assert_true(patch_place_stubs(&plan, code.address, code.address + code.size));
    plan_redirection(&code, &plan.entries[0]);
    original = (function *)plan.entries[0].original;
    return &plan.entries[0];
}

static void undo(const uint8_t *bytes)
{
    struct redirection *entry = &plan.entries[0];
    memcpy(entry->patch, bytes + entry->patch_offset, entry->patch_size);
    patch_drop_stubs(&plan);
    assert_true(patch_place_stubs(&plan, code.address, code.address + code.size));
    assert_true(patch_apply(&plan));
    patch_drop_stubs(&plan);
}

static long twice(long value)
{
    return 2 * value;
}

static void compare_results(const struct prologue *prologue)
{
    static const long arguments[] = {0, 1, 2, -1, 11, 4096, -4096, 1L << 32, INT64_MAX / 4};
    enum {
        COUNT = sizeof arguments / sizeof *arguments
    };
    long expected[COUNT];
    uint8_t bytes[16];
    memcpy(bytes, (const void *)prologue->function, sizeof bytes);
    for (size_t index = 0; index < COUNT; index++)
        expected[index] = prologue->function(arguments[index]);
    assert_true(patch_apply(&plan));
    hook_calls = 0;
    for (size_t index = 0; index < COUNT; index++) {
        if (prologue->function(arguments[index]) != expected[index])
            fail_msg("%s(%ld) has changed", prologue->name, arguments[index]);
    }
    if (hook_calls != COUNT)
        fail_msg("%s entered its hook %ld times", prologue->name, hook_calls);
    undo(bytes);
}

static void every_prologue_moves_or_is_refused(void **state)
{
    (void)state;
    callback = twice;
    for (const struct prologue *prologue = __start_cases; prologue != __stop_cases; prologue++) {
        const struct redirection *entry = make_plan(prologue, hook, keep_all_but_result);
        if (entry->refusal != prologue->verdict)
            fail_msg("%s has the refusal %d", prologue->name, entry->refusal);
        if (entry->refusal == REFUSAL_NONE && entry->uses_keeper != (prologue->entry == KEPT))
            fail_msg("%s is entered in the wrong way", prologue->name);
        if (entry->refusal == REFUSAL_NONE && prologue != case_named("modest") &&
            prologue != case_named("call_that_never_returns"))
            compare_results(prologue);
        else
            patch_drop_stubs(&plan);
    }
}

static void a_caller_keeps_the_registers_that_it_trusts(void **state)
{
    (void)state;
    assert_int_equal(trust_modest(3), 3 * trusted_registers);
    make_plan(case_named("modest"), spoil_registers, keep_all_registers);
    assert_true(patch_apply(&plan));
    assert_int_equal(trust_modest(3), 3 * trusted_registers);
    assert_int_equal(spoilings, 1);
}

static struct {
    uintptr_t functions[8];
    size_t count;
} stack;

static _Unwind_Reason_Code note_frame(struct _Unwind_Context *frame, void *unused)
{
    (void)unused;
    stack.functions[stack.count++] = _Unwind_GetRegionStart(frame);
    return stack.count < 8 ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static long unwind(long value)
{
    stack.count = 0;
    _Unwind_Backtrace(note_frame, NULL);
    return value;
}

static bool stack_has(uintptr_t start)
{
    for (size_t index = 0; index < stack.count; index++) {
        if (stack.functions[index] == start)
            return true;
    }
    return false;
}

/* An exception takes the same way. */
static void unwinding_passes_a_moved_call(void **state)
{
    (void)state;
    const struct prologue *prologue = case_named("early_call");
    make_plan(prologue, hook, NULL);
    assert_true(patch_apply(&plan));
    callback = unwind;
    assert_int_equal(prologue->function(4), 5);
    assert_true(stack_has((uintptr_t)prologue->function));
    assert_true(stack_has((uintptr_t)unwinding_passes_a_moved_call));
}

static void unwinding_passes_a_keeper(void **state)
{
    (void)state;
    const struct prologue *prologue = case_named("plain");
    make_plan(prologue, unwind, keep_all_but_result);
    assert_true(patch_apply(&plan));
    assert_int_equal(prologue->function(4), 4);
    assert_true(stack_has((uintptr_t)keep_all_but_result));
    assert_true(stack_has((uintptr_t)unwinding_passes_a_keeper));
}

#ifdef __aarch64__
static jmp_buf way_out;

static long leave(long unused)
{
    (void)unused;
    stack.functions[0] = (uintptr_t)__builtin_return_address(0);
    longjmp(way_out, 1);
}

__attribute__((noinline)) static void call_until_left(function *called)
{
    if (!setjmp(way_out))
        called(0);
}

static void a_moved_call_returns_to_the_original(void **state)
{
    (void)state;
    const struct prologue *prologue = case_named("call_that_never_returns");
    make_plan(prologue, hook, NULL);
    assert_true(patch_apply(&plan));
    callback = leave;
    call_until_left(prologue->function);
    assert_int_equal(stack.functions[0], (uintptr_t)prologue->function + 4);
}
#endif

static void a_stub_that_is_too_far_away_is_refused(void **state)
{
    (void)state;
    const struct prologue *prologue = case_named("tail_call");
    struct redirection entry = {(uintptr_t)prologue->function, prologue->size,
                                .hook = (uintptr_t)hook,
                                .stub = (uintptr_t)prologue->function + (UINT64_C(1) << 32)};
    plan_redirection(&code, &entry);
    assert_int_equal(entry.refusal, REFUSAL_TOO_FAR);
}

/* Whatever the bytes, the answer stays within its buffers and within the code. */
static void random_code_gets_a_sound_answer(void **state)
{
    (void)state;
    static uint8_t bytes[256];
    uint64_t seed = 1, address = 0x10000;
    unsigned accepted = 0;
    for (int round = 0; round < 20000; round++) {
        for (size_t index = 0; index < sizeof bytes; index++) {
            seed = seed * 6364136223846793005u + 1442695040888963407u;
            bytes[index] = seed >> 56;
        }
        struct redirection entry = {address + (seed >> 8) % 64 * 4, (seed >> 20) % 40,
                                    .hook = 1L << 40, .keeper = 1L << 41, .stub = 0x20000};
        plan_redirection(&(struct code){bytes, address, sizeof bytes}, &entry);
        if (entry.refusal != REFUSAL_NONE)
            continue;
        accepted++;
        assert_in_range(entry.patch_offset + entry.patch_size, 4, entry.moved_size);
        assert_true(entry.function + entry.moved_size <= address + sizeof bytes);
        assert_in_range(entry.original, entry.stub, entry.stub + STUB_SIZE - 1);
    }
    assert_true(accepted > 1000);
}

int main(void)
{
    dl_iterate_phdr(find_code, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_prologue_moves_or_is_refused),
        cmocka_unit_test(a_caller_keeps_the_registers_that_it_trusts),
        cmocka_unit_test(unwinding_passes_a_moved_call),
        cmocka_unit_test(unwinding_passes_a_keeper),
#ifdef __aarch64__
        cmocka_unit_test(a_moved_call_returns_to_the_original),
#endif
        cmocka_unit_test(a_stub_that_is_too_far_away_is_refused),
        cmocka_unit_test(random_code_gets_a_sound_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
