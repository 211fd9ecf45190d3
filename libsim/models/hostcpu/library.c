/* Calls from annotated code into the library, and back. */
#include "library.h"
#include "core.h"

#include <string.h>

enum {
    CYCLES_AT_A_TIME = 1 << 30,
};

/* ra, sp, s0 to s11 and fs0 to fs11: what a function must find again after a call. */
static const uint8_t preserved[] = {1,  2,  8,  9,  18, 19, 20, 21, 22, 23, 24, 25, 26,
                                    27, 40, 41, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59};

static bool starts_at(const struct library *library, const struct annotation_symbol *symbol,
                      uint64_t pc)
{
    return symbol->is_function &&
           ((uintptr_t)symbol->host == pc ||
            (!symbol->is_stub && symbol->address + library->process.shift == pc));
}

/* The function of the program's that the hart has tried to run, or NULL. */
static const struct annotation_symbol *find_callback(struct library *library)
{
    const struct annotation *annotation = library->program->annotation;
    uint64_t pc = guest_trap(library->hart).pc;

    if (library->callback && starts_at(library, library->callback, pc))
        return library->callback;
    for (unsigned i = 0; i < annotation->symbol_count; i++)
        if (starts_at(library, &annotation->symbols[i], pc))
            return library->callback = &annotation->symbols[i];
    return NULL;
}

static uint64_t target_stack_pointer(const struct library *library, const sim_task *task)
{
    return sim_riscv_register(library->hart, GUEST_SP) - (uintptr_t)task->stack_image +
           hostcpu_stack_bottom(task);
}

/* The function may use the hart itself, and so may other tasks while it runs. */
static void call_back(struct program_call *call, const struct annotation_symbol *function)
{
    struct library *library = call->program->library;
    sim_riscv *hart = library->hart;
    uint64_t saved[sizeof preserved], stack_pointer = call->task->stack_pointer;
    struct annotation_registers arguments;

    for (size_t i = 0; i < sizeof preserved; i++)
        saved[i] = sim_riscv_register(hart, preserved[i]);
    for (unsigned i = 0; i < ANNOTATION_ARGUMENT_REGISTERS; i++) {
        arguments.integers[i] = sim_riscv_register(hart, GUEST_A0 + i);
        arguments.reals[i] = sim_riscv_register(hart, GUEST_FA0 + i);
    }
    call->task->stack_pointer = target_stack_pointer(library, call->task);

    uint64_t result = hostcpu_run_function(function, &arguments);

    call->task->stack_pointer = stack_pointer;
    for (size_t i = 0; i < sizeof preserved; i++)
        sim_riscv_set_register(hart, preserved[i], saved[i]);
    sim_riscv_set_register(hart, function->result.is_real ? GUEST_FA0 : GUEST_A0, result);
    sim_riscv_set_pc(hart, sim_riscv_register(hart, GUEST_RA));
}

static enum guest_stop run_hart(struct library *library, sim_task *charged)
{
    uint64_t before = sim_riscv_counters(library->hart).cycles;

    library->charged = charged;

    enum guest_stop stop = guest_run(&library->process, library->hart, CYCLES_AT_A_TIME);
    /* The target would not spend the cycle that stops the hart. */
    bool was_stopped = stop == GUEST_RETURNED || stop == GUEST_TRAPPED;

    if (charged)
        charged->head.cycles_left -=
            sim_riscv_counters(library->hart).cycles - before - was_stopped;
    return stop;
}

/* The OS never runs in here, since the library is not reentrant. It may run in a callback. */
static void run_to_return(struct program_call *call, sim_task *charged)
{
    struct library *library = call->program->library;

    for (enum guest_stop stop; (stop = run_hart(library, charged)) != GUEST_RETURNED;) {
        const struct annotation_symbol *callback =
            stop == GUEST_TRAPPED ? find_callback(library) : NULL;

        if (callback) {
            call_back(call, callback);
        } else if (stop == GUEST_EXITED) {
            call->exit_status = (int)sim_riscv_register(library->hart, GUEST_A0);
            longjmp(call->end, CALL_EXITED);
        } else if (stop != GUEST_RUNNING) {
            guest_describe_crash(&library->process, library->hart, stop, call->crash,
                                 sizeof call->crash);
            longjmp(call->end, CALL_CRASHED);
        }
    }
}

void hostcpu_library_call(struct program_call *call, uint64_t address)
{
    struct library *library = call->program->library;
    struct annotation_registers *registers = hostcpu_registers(call->task);
    sim_riscv *hart = library->hart;

    call->used_library = true;
    guest_prepare_call(&library->process, hart, address + library->process.shift,
                       (uintptr_t)(registers + 1));
    for (unsigned i = 0; i < ANNOTATION_ARGUMENT_REGISTERS; i++) {
        sim_riscv_set_register(hart, GUEST_A0 + i, registers->integers[i]);
        sim_riscv_set_register(hart, GUEST_FA0 + i, registers->reals[i]);
    }
    run_to_return(call, call->task);
    for (unsigned i = 0; i < 2; i++) {
        registers->integers[i] = sim_riscv_register(hart, GUEST_A0 + i);
        registers->reals[i] = sim_riscv_register(hart, GUEST_FA0 + i);
    }
}

void hostcpu_library_long_jump(struct program_call *call, uint64_t address)
{
    const struct annotation_registers *registers = hostcpu_registers(call->task);
    const char *buffer = (const char *)registers->integers[0];
    jmp_buf *context;

    /* The library returns to where its setjmp() did, with that call's stack pointer. */
    hostcpu_library_call(call, address);
    call->task->stack_pointer = target_stack_pointer(call->program->library, call->task);
    memcpy(&context, buffer + ANNOTATION_JUMP_CONTEXT_AT, sizeof(void *));
    longjmp(*context, (int)registers->integers[0]);
}

void hostcpu_library_flush(struct program_call *call)
{
    struct library *library = call->program->library;

    guest_prepare_call(&library->process, library->hart, library->process.flush_address,
                       (uintptr_t)(hostcpu_registers(call->task) + 1));
    run_to_return(call, NULL);
}
