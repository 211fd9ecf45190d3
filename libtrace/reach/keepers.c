#include "keepers.h"

#define BEGIN(name)                                                                                \
    ".pushsection .text\n .balign 16\n .globl " name "\n .hidden " name "\n"                       \
    ".type " name ", %function\n" name ":\n .cfi_startproc\n"
#define END(name) ".cfi_endproc\n .size " name ", . - " name "\n .popsection\n"

/* clang-format off */
#if defined __x86_64__

#define EACH_REGISTER(general, vector) \
    ".set .Lplace, 24\n" \
    ".irp name, rcx, rdx, rsi, rdi, r8, r9, r10, r11\n" general "\n .set .Lplace, .Lplace + 8\n" \
    ".endr\n" \
    ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n" vector "\n .endr\n"

/*
 * The hook's address lies on top of the return address. Such a caller may also have left the stack
 * unaligned. Two words of arguments on the stack are passed on.
 */
#define KEEPER(name, restore_result) \
    BEGIN(name) \
    ".cfi_def_cfa_offset 16\n" \
    "endbr64\n" \
    "push %rbp\n .cfi_def_cfa_offset 24\n .cfi_offset %rbp, -24\n" \
    "mov %rsp, %rbp\n .cfi_def_cfa_register %rbp\n" \
    "and $-16, %rsp\n" \
    "sub $352, %rsp\n" \
    "mov %rax, 16(%rsp)\n" \
    EACH_REGISTER("mov %\\name, .Lplace(%rsp)", "movaps %xmm\\n, 96 + 16 * \\n(%rsp)") \
    "movups 24(%rbp), %xmm15\n" \
    "movaps %xmm15, (%rsp)\n" \
    "call *8(%rbp)\n" \
    restore_result \
    EACH_REGISTER("mov .Lplace(%rsp), %\\name", "movaps 96 + 16 * \\n(%rsp), %xmm\\n") \
    "leave\n .cfi_def_cfa %rsp, 16\n .cfi_restore %rbp\n" \
    "lea 8(%rsp), %rsp\n .cfi_def_cfa_offset 8\n" \
    "ret\n" \
    END(name)

__asm__(KEEPER("keep_all_registers", "mov 16(%rsp), %rax\n") KEEPER("keep_all_but_result", ""));

#elif defined __aarch64__

#define EACH_REGISTER(operation) \
    ".irp n, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 18\n" \
    operation " x\\n, [sp, 16 + 8 * \\n]\n .endr\n" \
    ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, " \
    "23, 24, 25, 26, 27, 28, 29, 30, 31\n" \
    operation " q\\n, [sp, 176 + 16 * \\n]\n .endr\n"

/* The hook's address is in x16. */
#define KEEPER(name, restore_result) \
    BEGIN(name) \
    "hint 34\n" /* BTI c */ \
    "sub sp, sp, 688\n .cfi_def_cfa_offset 688\n" \
    "stp x29, x30, [sp]\n .cfi_offset x29, -688\n .cfi_offset x30, -680\n" \
    "mov x29, sp\n" \
    "str x0, [sp, 16]\n" \
    EACH_REGISTER("str") \
    "blr x16\n" \
    restore_result \
    EACH_REGISTER("ldr") \
    "ldp x29, x30, [sp]\n .cfi_restore x29\n .cfi_restore x30\n" \
    "add sp, sp, 688\n .cfi_def_cfa_offset 0\n" \
    "ret\n" \
    END(name)

__asm__(KEEPER("keep_all_registers", "ldr x0, [sp, 16]\n") KEEPER("keep_all_but_result", ""));

#else

/* Nothing is redirected on other processors. */
void keep_all_registers(void) {}
void keep_all_but_result(void) {}

#endif
/* clang-format on */
