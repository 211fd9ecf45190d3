#include "prologues.h"

CASE plain, MOVES
    stp x29, x30, [sp, -16]!
    add x0, x0, 3
    ldp x29, x30, [sp], 16
    ret
END plain

CASE landing_pad, MOVES
    hint 34 /* BTI c */
    neg x0, x0
    ret
END landing_pad

CASE signed_return_address, MOVES
    hint 25 /* PACIASP */
    neg x0, x0
    hint 29 /* AUTIASP */
    ret
END signed_return_address

CASE relative_page, MOVES
    adrp x1, seven
    ldr x1, [x1, :lo12:seven]
    add x0, x0, x1
    ret
END relative_page

literal: .quad 0x1122334488776655, 0x0102030405060708

CASE relative_address, MOVES
    adr x1, literal + 1
    ldrb w1, [x1]
    add x0, x0, x1
    ret
END relative_address

.macro LITERAL name, load, use
CASE \name, MOVES
    \load, literal
    \use
    add x0, x0, x1
    ret
END \name
.endm

LITERAL literal_word, "ldr w1", nop
LITERAL literal_doubleword, "ldr x1", nop
LITERAL literal_signed_word, "ldrsw x1", nop
LITERAL literal_single, "ldr s0", "fmov w1, s0"
LITERAL literal_double, "ldr d0", "fmov x1, d0"
LITERAL literal_vector, "ldr q0", "mov x1, v0.d[1]"
LITERAL literal_prefetch, "prfm pldl1keep", "mov x1, 5"

.macro BRANCH name, branch
CASE \name, MOVES
    \branch 1f
    add x0, x0, 1
    ret
1:  mov x0, 77
    ret
END \name
.endm

BRANCH branch_on_zero, "cbz x0,"
BRANCH branch_on_not_zero, "cbnz w0,"
BRANCH branch_on_low_bit, "tbz x0, 0,"
BRANCH branch_on_high_bit, "tbnz x0, 63,"
BRANCH branch_on_condition, "b.al"

CASE tail_call, MOVES
    b add_seven
END tail_call

CASE tail_call_through_register, MOVES, DIRECT
    adr x16, add_seven
    br x16
END tail_call_through_register

CASE early_call, MOVES, DIRECT
    stp x29, x30, [sp, -16]!
    .cfi_adjust_cfa_offset 16
    .cfi_rel_offset x29, 0
    .cfi_rel_offset x30, 8
    bl call_back
    ldp x29, x30, [sp], 16
    .cfi_adjust_cfa_offset -16
    .cfi_restore x29
    .cfi_restore x30
    add x0, x0, 1
    ret
END early_call

/* With x30 lost, only the callee can leave it. The test's callback does so by longjmp(). */
CASE call_that_never_returns, MOVES, DIRECT
    bl call_back
    brk 0
END call_that_never_returns

CASE loop_at_entry, MOVES
1:  asr x0, x0, 1
    cmp x0, 10
    b.gt 1b
    ret
END loop_at_entry

CASE loop_after_entry, MOVES
    mov x1, 0
1:  add x1, x1, 1
    lsr x0, x0, 3
    cbnz x0, 1b
    mov x0, x1
    ret
END loop_after_entry

CASE loop_with_call, JUMP_BACK
1:  sub x19, x19, 1
    bl add_seven
    cbnz x19, 1b
    ret
END loop_with_call

CASE long_loop, JUMP_BACK
1:  .rept 40
    add x1, x1, 1
    .endr
    sub x0, x0, 1
    cbnz x0, 1b
    ret
END long_loop

CASE loop_with_switch, JUMP_BACK
1:  sub x0, x0, 1
    cbnz x0, 1b
    br x1
END loop_with_switch

CASE only_a_return, MOVES
    ret
END only_a_return

add_seven:
    add x0, x0, 7
    ret

call_back:
    adrp x16, callback
    ldr x16, [x16, :lo12:callback]
    br x16

#define SCRATCH 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 18
#define VECTORS 0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31

/* Leaves every register alone. */
CASE modest, MOVES
    nop
    ret
END modest

/* Calls modest() as -fipa-ra allows. Returns 41 times its argument. */
    .globl trust_modest
trust_modest:
    stp x29, x30, [sp, -16]!
    .irp n, SCRATCH
    mov x\n, x0
    .endr
    .irp n, VECTORS
    dup v\n\().2d, x0
    .endr
    bl modest
    .irp n, SCRATCH
    add x0, x0, x\n
    .endr
    .irp n, VECTORS
    mov x1, v\n\().d[1]
    add x0, x0, x1
    .endr
    ldp x29, x30, [sp], 16
    ret

/* A hook that changes all that it may. */
    .globl spoil_registers
spoil_registers:
    adrp x0, spoilings
    ldr x1, [x0, :lo12:spoilings]
    add x1, x1, 1
    str x1, [x0, :lo12:spoilings]
    .irp n, 0, SCRATCH
    mov x\n, -1
    .endr
    .irp n, VECTORS
    movi v\n\().16b, 255
    .endr
    ret

    .data
    .balign 8
    .globl trusted_registers, spoilings, callback
    .hidden spoilings, callback
trusted_registers: .quad 41
spoilings: .quad 0
callback: .quad 0
seven: .quad 7
