/*
 * What a shared object from sim-annotate exports. That tool compiles its tables against this file,
 * so it includes nothing of libsim. Any change needs a new number in ANNOTATION_SYMBOL, and a
 * reader for the old one such as annotation_1.c.
 *
 * The target's code is cut into pieces that run straight through. A block of the host's code
 * stands for one of them. An edge says what the target runs from one block to the next.
 */
#ifndef HOSTCPU_ANNOTATION_H
#define HOSTCPU_ANNOTATION_H

#define ANNOTATION_SYMBOL sim_annotation_2

/* Where the host cannot tell which way the target goes, counts are averages, in these units. */
#define ANNOTATION_ONE 256

#define ANNOTATION_ARGUMENT_REGISTERS 8

/* The last word of the program's jmp_buf, which the library leaves alone, points to the host's. */
#define ANNOTATION_JUMP_CONTEXT_AT 336

/*
 * The arguments and results of a library call, and the extra arguments of a variadic function. It
 * lies just below the stack pointer, so arguments that get no register follow the integers.
 */
struct annotation_registers {
    unsigned long reals[ANNOTATION_ARGUMENT_REGISTERS];    /* fa0 to fa7 */
    unsigned long integers[ANNOTATION_ARGUMENT_REGISTERS]; /* a0 to a7 */
};

/* Host code keeps one in each of its frames. */
struct annotation_frame {
    void *call;
    unsigned long entry_stack_pointer; /* a target address */
    unsigned long base;                /* the frame's lowest target address */
    unsigned long block;               /* the latest that was entered; 0 is the entry */
};

enum annotation_hook {
    HOOK_ENTER,         /* (frame size, alignment): returns the host address of the frame's base */
    HOOK_BLOCK,         /* (block) */
    HOOK_LEAVE,         /* (the block that stands for the function's end) */
    HOOK_READ,          /* (host address, site << 32 | size) */
    HOOK_WRITE,         /* likewise */
    HOOK_MODIFY,        /* likewise */
    HOOK_ALLOCATE,      /* (bytes, alignment): grows the frame, and returns the host address */
    HOOK_SAVE_STACK,    /* returns the stack pointer */
    HOOK_RESTORE_STACK, /* (stack pointer) */
    HOOK_REGISTERS,     /* returns the host address of the annotation_registers; needs no frame */
    HOOK_LIBRARY,       /* (target address): calls a library function; needs no frame */
    HOOK_LONG_JUMP,     /* likewise, for longjmp() */
    HOOK_COUNT,
};

typedef unsigned long annotation_hook(struct annotation_frame *frame, unsigned long first,
                                      unsigned long second);

enum annotation_step_kind {
    STEP_CODE,        /* `size` bytes of instructions, run `share` / ANNOTATION_ONE times */
    STEP_CONSTANT,    /* a read of a literal or a jump table */
    STEP_STACK_READ,  /* of a saved or spilled register, `address` bytes above the frame's base */
    STEP_STACK_WRITE, /* likewise */
    STEP_UNTIMED,     /* a call of the routine untimed[address], whose work the host does itself */
};

struct annotation_step {
    enum annotation_step_kind kind;
    unsigned long address;
    unsigned size, share;
};

struct annotation_edge {
    unsigned from, to;               /* blocks; sorted by `to`, and then by `from` */
    unsigned taken;                  /* jumps and taken branches, times ANNOTATION_ONE */
    unsigned first_step, step_count; /* code comes first */
};

struct annotation_type {
    unsigned char bits; /* 0 if it is no integer, pointer, float or double */
    unsigned char is_signed, is_real, is_pointer;
};

struct annotation_symbol {
    const char *name; /* NULL if it is static: the optimizer may have changed those */
    void *host;
    unsigned long address, size; /* on the target; a function's size is 0 */
    int is_function;
    int is_stub;         /* host code that calls a library function; it has no address */
    int parameter_count; /* -1 unless sim_program_call() can pass them */
    struct annotation_type result, parameters[6];
};

/* Room for the executable, which the loader moves here to run its library. */
struct annotation_image {
    unsigned char *host;
    unsigned long address, size;   /* the size is 0 if the program uses no library */
    const unsigned long *pointers; /* the target addresses of the words that hold addresses */
    unsigned long pointer_count;
};

struct annotation {
    const unsigned char *elf, *elf_end;
    annotation_hook **hooks; /* HOOK_COUNT of them, for the loader to fill in */
    const struct annotation_symbol *symbols;
    const struct annotation_edge *edges;
    const struct annotation_step *steps;
    const char *const *untimed;
    struct annotation_image image;
    unsigned symbol_count, edge_count, step_count, untimed_count;
    unsigned block_count; /* with block 0 */
    unsigned site_count;
};

#endif
