#include "prologues.h"

CASE plain, MOVES
    push %rbp
    mov %rsp, %rbp
    lea 3(%rdi,%rdi), %rax
    pop %rbp
    ret
END plain

CASE landing_pad, MOVES
    endbr64
    mov %rdi, %rax
    neg %rax
    ret
END landing_pad

CASE relative_load, MOVES
    mov seven(%rip), %rax
    add %rdi, %rax
    ret
END relative_load

/* The operand counts from the end of the immediate that follows it. */
CASE relative_with_immediate, MOVES
    imul $1000, seven(%rip), %rax
    add %rdi, %rax
    ret
END relative_with_immediate

CASE relative_vector, MOVES
    movq seven(%rip), %xmm0
    movq %xmm0, %rax
    sub %rdi, %rax
    ret
END relative_vector

CASE relative_address, MOVES
    lea seven(%rip), %rax
    add %rdi, %rax
    ret
END relative_address

CASE short_branch, MOVES
    test %edi, %edi
    js 1f
    lea 1(%rdi), %rax
    ret
1:  mov $77, %eax
    ret
END short_branch

CASE long_branch, MOVES
    test %edi, %edi
    jz 1f
    lea 1(%rdi), %rax
    ret
    .fill 200, 1, 0x90
1:  mov $77, %eax
    ret
END long_branch

CASE branch_without_long_form, MOVES
    mov %edi, %ecx
    jrcxz 1f
    lea 1(%rcx), %rax
    ret
1:  mov $77, %eax
    ret
END branch_without_long_form

CASE branch_within_head, MOVES
    test %edi, %edi
    jnz 1f
    lea 9(%rdi), %rdi
1:  mov %rdi, %rax
    ret
END branch_within_head

CASE early_return, MOVES
    xchg %eax, %edi
    jmp 1f
    nop
1:  inc %eax
    ret
END early_return

CASE tail_call, MOVES
    jmp add_seven
END tail_call

CASE tail_call_through_memory, MOVES, DIRECT
    jmp *to_add_seven(%rip)
END tail_call_through_memory

CASE tail_call_through_register, MOVES, DIRECT
    mov to_add_seven(%rip), %rax
    jmp *%rax
END tail_call_through_register

CASE early_call, MOVES, DIRECT
    push %rbx
    .cfi_adjust_cfa_offset 8
    call call_back
    pop %rbx
    .cfi_adjust_cfa_offset -8
    inc %rax
    ret
END early_call

CASE early_call_through_memory, MOVES, DIRECT
    push %rbx
    .cfi_adjust_cfa_offset 8
    call *callback(%rip)
    pop %rbx
    .cfi_adjust_cfa_offset -8
    inc %rax
    ret
END early_call_through_memory

/* It would return into the patch. */
CASE very_early_call, EARLY_CALL
    push %rbx
    call *%rsi
    pop %rbx
    inc %rax
    ret
END very_early_call

CASE early_call_through_stack, EARLY_CALL
    push %rsi
    call *0x10(%rsp)
    pop %rsi
    ret
END early_call_through_stack

CASE loop_at_entry, MOVES
1:  sar $1, %rdi
    cmp $10, %rdi
    jg 1b
    mov %rdi, %rax
    ret
END loop_at_entry

CASE loop_in_head, MOVES
    xor %eax, %eax
1:  inc %rax
    shr $3, %rdi
    jnz 1b
    ret
END loop_in_head

CASE loop_after_landing_pad, MOVES
    endbr64
1:  sar $1, %rdi
    cmp $10, %rdi
    jg 1b
    mov %rdi, %rax
    ret
END loop_after_landing_pad

CASE loop_with_call, JUMP_BACK
    push %rbx
1:  call add_seven
    dec %rbx
    jnz 1b
    pop %rbx
    ret
END loop_with_call

CASE long_loop, JUMP_BACK
    xor %eax, %eax
1:  .rept 40
    inc %rax
    .endr
    dec %rdi
    jnz 1b
    ret
END long_loop

CASE loop_with_switch, JUMP_BACK
    xor %eax, %eax
1:  dec %rdi
    jnz 1b
    jmp *(%rsi,%rax,8)
END loop_with_switch

CASE jump_into_an_instruction, JUMP_BACK
    jz 1f
    lock
1:  incl (%rsi)
    ret
END jump_into_an_instruction

CASE case_in_head, JUMP_BACK
    jmp *(%rsi,%rdi,8)
    xor %eax, %eax
    ret
END case_in_head

CASE jump_back_from_cold_part, JUMP_BACK
    xor %eax, %eax
1:  add %rdi, %rax
    js 2f
    ret
END jump_back_from_cold_part
    .fill 64, 1, 0xcc
2:  neg %rdi
    jmp 1b

CASE short_with_padding, MOVES
    mov %edi, %eax
    ret
END short_with_padding

CASE short_without_padding, TOO_SHORT
    mov %edi, %eax
    ret
END short_without_padding
add_seven:
    lea 7(%rdi), %rax
    ret

CASE not_an_instruction, UNDECODABLE
    mov %rdi, %rax
    add %rdi, %rax
    .byte 0x06
    ret
END not_an_instruction

call_back:
    jmp *callback(%rip)

#define SCRATCH rcx, rdx, rsi, r8, r9, r10, r11
#define VECTORS 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15

/* Leaves every register alone. */
CASE modest, MOVES
    nopl 0x100(%rax)
    ret
END modest

/* Calls modest() as -fipa-ra allows, on an unaligned stack. Returns 25 times its argument. */
    .globl trust_modest
trust_modest:
    .irp name, rax, SCRATCH
    mov %rdi, %\name
    .endr
    .irp n, VECTORS
    movq %rdi, %xmm\n
    .endr
    call modest
    .irp name, rdi, SCRATCH
    add %\name, %rax
    .endr
    .irp n, VECTORS
    movq %xmm\n, %rdi
    add %rdi, %rax
    .endr
    ret

/* A hook that needs an aligned stack, and changes all that it may. */
    .globl spoil_registers
spoil_registers:
    movaps %xmm0, -24(%rsp)
    incq spoilings(%rip)
    .irp name, rax, rdi, SCRATCH
    mov $-1, %\name
    .endr
    .irp n, VECTORS
    pcmpeqd %xmm\n, %xmm\n
    .endr
    ret

    .data
    .balign 8
    .globl trusted_registers, spoilings, callback
    .hidden spoilings, callback
trusted_registers: .quad 25
spoilings: .quad 0
callback: .quad 0
seven: .quad 7
to_add_seven: .quad add_seven
