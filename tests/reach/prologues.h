/*
 * For the assembly files. Each CASE is a function from one long to another, which test_moving.c
 * finds in a table along with what the planner should make of it.
 */
#ifndef TESTS_REACH_PROLOGUES_H
#define TESTS_REACH_PROLOGUES_H

#define MOVES 0
#define UNDECODABLE 1
#define TOO_SHORT 2
#define JUMP_BACK 3
#define EARLY_CALL 4

#define DIRECT 0
#define KEPT 1

#ifdef __ASSEMBLER__
/* clang-format off */
.macro CASE name, verdict, entry=KEPT
    .pushsection .rodata.str, "a"
.Lname_\name: .asciz "\name"
    .section cases, "aw"
    .balign 8
    .quad .Lname_\name, \name, .Lend_\name - \name, \verdict, \entry
    .popsection
    .balign 16
    .globl \name
    .hidden \name
    .type \name, %function
\name:
    .cfi_startproc
.endm

.macro END name
    .cfi_endproc
.Lend_\name:
.endm

.section .note.GNU-stack, "", %progbits
.text
/* clang-format on */
#endif

#endif
