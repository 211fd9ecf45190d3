/*
 * kernel_thread_switch(from, to): see coroutine.h, whose struct context this fills in.
 *
 * A wait ends in a tail call to this, so the return address is a place in the model. When the
 * thread is resumed, the processor expects `ret` to go where the thread that waited last came from.
 * If that is another place, `ret` would be mispredicted, which costs more than the whole switch. An
 * indirect jump is then used instead, which the processor predicts from its history.
 */
#define SAVE(register) pushq register; .cfi_adjust_cfa_offset 8; .cfi_rel_offset register, 0
#define RESTORE(register) popq register; .cfi_adjust_cfa_offset -8; .cfi_restore register

    .local expected_return
    .comm expected_return, 8, 8

    .text
    .p2align 6
    .globl kernel_thread_switch
    .hidden kernel_thread_switch
    .type kernel_thread_switch, @function
kernel_thread_switch:
    .cfi_startproc
    movq (%rsp), %rax
    movq %rax, expected_return(%rip)
    SAVE(%rbx)
    SAVE(%r12)
    SAVE(%r13)
    SAVE(%r14)
    SAVE(%r15)
    leaq .Lresume(%rip), %rax
    movq %rsp, 0(%rdi)
    movq %rax, 8(%rdi)
    movq %rbp, 16(%rdi)

    /* Until the jump lands the stack may be the scheduler's, which a profiler must not unwind. */
    .cfi_remember_state
    .cfi_undefined %rip
    movq 16(%rsi), %rbp
    movq 0(%rsi), %rsp
    cmpq %rax, 8(%rsi)
    jne .Lelsewhere
    .cfi_restore_state
.Lresume:
    RESTORE(%r15)
    RESTORE(%r14)
    RESTORE(%r13)
    RESTORE(%r12)
    RESTORE(%rbx)
    movq (%rsp), %rax
    cmpq expected_return(%rip), %rax
    jne .Ljump_back
    ret
.Ljump_back:
    addq $8, %rsp
    .cfi_adjust_cfa_offset -8
    .cfi_register %rip, %rax
    jmpq *%rax
.Lelsewhere:
    .cfi_undefined %rip
    jmpq *8(%rsi)
    .cfi_endproc
    .size kernel_thread_switch, . - kernel_thread_switch

    .section .note.GNU-stack, "", @progbits
