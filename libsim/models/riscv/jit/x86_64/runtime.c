/* The routines that all translated code shares, and the host's floating-point mode. */
#include <xmmintrin.h>

#include "../../softfloat.h"
#include "emitter.h"

#define OPEN_CALL_BYTES 16
#define MOST_OPEN_CALLS 512
#define NO_RETURN_ADDRESS 1 /* odd, so it matches none */

static const uint8_t callee_saved[] = {RBX, RBP, R12, R13, R14, R15};

static void store_guests(struct assembler *out)
{
    for (int i = 0; i < MAPPED_REGISTERS; i++)
        x86_store(out, home_of(riscv_usual_map.guests[i]), mapped_registers[i]);
}

static void load_guests(struct assembler *out)
{
    for (int i = 0; i < MAPPED_REGISTERS; i++)
        x86_load(out, mapped_registers[i], home_of(riscv_usual_map.guests[i]));
}

/* Returns eax to the caller of `enter`. */
static void emit_return(struct assembler *out)
{
    x86_load(out, RSP, HART_FIELD(native.stack_base));
    x86_op_immediate(out, X86_ADD | WIDE, in_register(RSP), OPEN_CALL_BYTES);
    for (int i = sizeof callee_saved; i-- > 0;)
        x86_stack(out, X86_POP, callee_saved[i]);
    x86_byte(out, X86_RET);
}

/* Both have the guest's pc in rax. The second has the jump's name in ecx. */
static void emit_leave(struct assembler *out, struct routines *routines)
{
    routines->leave = out->place;
    x86_load_constant(out, RCX, EXIT_JUMPED);
    routines->leave_for_link = out->place;
    x86_store(out, HART_FIELD(pc), RAX);
    x86_store(out, HART_FIELD(native.budget), BUDGET);
    store_guests(out);
    x86_load(out, RAX, in_register(RCX));
    emit_return(out);
}

typedef uint32_t enter_function(sim_riscv *hart, const void *code, int64_t budget);

static void emit_enter(struct assembler *out)
{
    for (size_t i = 0; i < sizeof callee_saved; i++)
        x86_stack(out, X86_PUSH, callee_saved[i]);
    x86_op(out, X86_LEA | WIDE, HART, at(RDI, HART_BIAS));
    x86_load(out, BUDGET, in_register(RDX));

    x86_load_constant(out, RAX, NO_RETURN_ADDRESS);
    x86_stack(out, X86_PUSH, RAX);
    x86_stack(out, X86_PUSH, RAX);
    x86_store(out, HART_FIELD(native.stack_base), RSP);
    x86_op(out, X86_LEA | WIDE, RAX, at(RSP, -MOST_OPEN_CALLS * OPEN_CALL_BYTES));
    x86_store(out, HART_FIELD(native.stack_limit), RAX);

    x86_load(out, RAX, in_register(RSI));
    load_guests(out);
    x86_op(out, X86_INDIRECT, X86_JMP, in_register(RAX));
}

/*
 * Called with the request in eax and the page's address in rdx. It sets the zero flag if the caller
 * must leave. Leaving from here would unbalance the processor's prediction of returns.
 */
static void emit_assist(struct assembler *out)
{
    store_guests(out);
    x86_op(out, X86_LEA | WIDE, RDI, at(HART, -HART_BIAS));
    x86_load(out, RSI, in_register(RAX));
    x86_load(out, RCX, in_register(BUDGET));
    x86_load(out, RBX, in_register(RSP));
    x86_op_immediate(out, X86_AND | WIDE, in_register(RSP), -16);
    x86_load_constant(out, RAX, (uintptr_t)riscv_jit_assist);
    x86_op(out, X86_INDIRECT, X86_CALL, in_register(RAX));
    x86_load(out, RSP, in_register(RBX));
    x86_compare_byte(out, in_register(RAX), false);
    load_guests(out);
    x86_byte(out, X86_RET);
}

void riscv_backend_start(struct host_code *code, struct routines *routines)
{
    struct assembler out = {code->writable, 0};

    emit_leave(&out, routines);
    x86_align(&out, 16);
    routines->enter = out.place;
    emit_enter(&out);
    routines->assist = out.place;
    emit_assist(&out);
    routines->leave_assisted = out.place;
    x86_load_constant(&out, RAX, EXIT_ASSISTED);
    emit_return(&out);
    routines->jump_indirectly = out.place;
    x86_emit_lookup(&out, routines);
    x86_op(&out, X86_INDIRECT, X86_JMP, in_register(RCX));
    code->ends[SECTION_HOT] = out.place;
}

uint32_t riscv_backend_run(sim_riscv *hart, const struct routines *routines, uint32_t place,
                           int64_t budget)
{
    enter_function *enter = (enter_function *)(uintptr_t)(hart->native.code + routines->enter);

    return enter(hart, hart->native.code + place, budget);
}

const char *riscv_backend_obstacle(void)
{
    unsigned mode = _mm_getcsr();
    volatile double third = 1, three = 3;

    _mm_setcsr(_MM_MASK_MASK);
    third = third / three;

    bool has_flags = _mm_getcsr() & _MM_EXCEPT_INEXACT;

    _mm_setcsr(mode);
    return has_flags ? NULL : "the host keeps no floating-point flags, as under Valgrind";
}

/* SSE and RISC-V raise the same flags: both judge tininess after rounding. */
bool riscv_backend_start_float(sim_riscv *hart)
{
    static const uint16_t roundings[] = {
        [SOFT_NEAREST_EVEN] = _MM_ROUND_NEAREST,
        [SOFT_TOWARD_ZERO] = _MM_ROUND_TOWARD_ZERO,
        [SOFT_DOWN] = _MM_ROUND_DOWN,
        [SOFT_UP] = _MM_ROUND_UP,
    };

    if (!hart->float_dirty || hart->csr.frm > SOFT_UP)
        return false;
    hart->native.host_float_mode = _mm_getcsr();
    /* Processors are slow to change a flag, so the most common one starts as the guest has it. */
    _mm_setcsr(_MM_MASK_MASK | roundings[hart->csr.frm] |
               (hart->csr.fflags & SOFT_INEXACT ? _MM_EXCEPT_INEXACT : 0));
    hart->native.float_ready = true;
    return true;
}

void riscv_backend_stop_float(sim_riscv *hart)
{
    unsigned status = _mm_getcsr();

    hart->csr.fflags |= (status & _MM_EXCEPT_INVALID ? SOFT_INVALID : 0) |
                        (status & _MM_EXCEPT_DIV_ZERO ? SOFT_DIVIDE_BY_ZERO : 0) |
                        (status & _MM_EXCEPT_OVERFLOW ? SOFT_OVERFLOW : 0) |
                        (status & _MM_EXCEPT_UNDERFLOW ? SOFT_UNDERFLOW : 0) |
                        (status & _MM_EXCEPT_INEXACT ? SOFT_INEXACT : 0);
    if (status != hart->native.host_float_mode)
        _mm_setcsr(hart->native.host_float_mode);
    hart->native.float_ready = false;
}
