/*
 * How a hook takes a function's place and finds the original. libtrace.so lets the loader bind
 * calls to it, and finds the original with dlsym(); or, where the loader has no say, it redirects
 * the function's entry (see reach/). With TLMTRACE_STATIC, the linker's --wrap does both.
 *
 * A kernel lists its functions as X(result, name, symbol, parameters). DECLARE_REAL makes each
 * callable as real_NAME(), once it is resolved. DECLARE_HOOK declares hook_NAME() in its place.
 * A hook returns nothing, an integer or a pointer. Two forms of a constructor or destructor may
 * share their code, and then either hook gets the calls of both.
 */
#ifndef LIBTRACE_INTERPOSE_H
#define LIBTRACE_INTERPOSE_H

#include "core/emit.h"

#define EXPORTED __attribute__((visibility("default")))

#define INLINED_BY_LTO                                                                             \
    "link-time optimisation has inlined it; compile the kernel without -flto, or use a shared one"

#define IF_DROPPED                                                                                 \
    "; if link-time optimisation dropped that, compile the kernel without -flto; running untraced"

/* How to recognise a kernel in a program. */
struct kernel_traits {
    const char *name;
    const char *library;    /* starts the file name of its shared library */
    const char *own_prefix; /* starts most of its symbols */
    const char *own_word;   /* is in all of them */
    const char *identity;   /* a function that every build has, and that has no hook */
    const char *inner[4];   /* hooked functions that every build calls on itself; then NULL */
    const char *source;     /* is in the name of its scheduler's source file */
    const char *mark;       /* text that it holds even when it is stripped */
};

#pragma GCC visibility push(hidden)
extern const struct kernel_traits libsim_traits, systemc_traits;
#pragma GCC visibility pop

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#ifdef TLMTRACE_STATIC

#define DECLARE_HOOK(result, name, symbol, parameters)                                             \
    EXPORTED result hook_##name parameters __asm__("__wrap_" symbol);                              \
    result real_##name parameters __asm__("__real_" symbol) __attribute__((weak));
#define DECLARE_REAL(result, name, symbol, parameters)                                             \
    result real_##name parameters __asm__(symbol) __attribute__((weak));
#define DEFINE_REAL(result, name, symbol, parameters)
#define RESOLVE(result, name, symbol, parameters)
#define interpose_keep_loaded(kernel)

#else

#define DECLARE_HOOK(result, name, symbol, parameters)                                             \
    EXPORTED result hook_##name parameters __asm__(symbol);                                        \
    DECLARE_REAL(result, name, symbol, parameters)
#define DECLARE_REAL(result, name, symbol, parameters)                                             \
    extern result(*real_##name) parameters __attribute__((visibility("hidden")));
#define DEFINE_REAL(result, name, symbol, parameters)                                              \
    result(*real_##name) parameters;                                                               \
    static const struct real_symbol symbol_of_##name                                               \
        __attribute__((section("real_symbols"), used, aligned(8))) = {                             \
            symbol, !__builtin_types_compatible_p(result, void)};
#define RESOLVE(result, name, symbol, parameters) real_##name = interpose_find(symbol);

/* The linker gathers one for each DEFINE_REAL, so that all can be sought in one pass. */
struct real_symbol {
    const char *name;
    bool has_result;
};

const struct kernel_traits *kernel_of_symbol(const char *symbol);

/*
 * The function or variable that the platform would have got without libtrace.so, or NULL. Unless
 * it is exported, `symbol` must have a DEFINE_REAL.
 */
void *interpose_find(const char *symbol);

/* The hooks keep addresses in the kernel's library, so a dlclose() must not unmap it. */
void interpose_keep_loaded(const struct kernel_traits *kernel);

#endif
/* NOLINTEND(bugprone-macro-parentheses) */

/* Whether the kernel's own calls reach the hooks. If not, the user has been told why. */
bool interpose_reaches(const struct kernel_traits *kernel);

/* For a function with a variable `missing`. */
#define CHECK_PRESENT(result, name, symbol, parameters)                                            \
    if (!real_##name)                                                                              \
        missing = symbol;

/*
 * Defines a hook that calls traced_NAME() if `tracing` holds, and the real function otherwise.
 * Kept apart, the untraced path is two tests and a jump.
 */
#define DEFINE_HOOK(tracing, attached, attach, result, name, parameters, arguments)                \
    static result traced_##name parameters __attribute__((noinline));                              \
    COLD static result first_##name parameters                                                     \
    {                                                                                              \
        attach();                                                                                  \
        return (tracing) ? traced_##name arguments : real_##name arguments;                        \
    }                                                                                              \
    result hook_##name parameters                                                                  \
    {                                                                                              \
        if (tracing)                                                                               \
            return traced_##name arguments;                                                        \
        if (UNLIKELY(!(attached)))                                                                 \
            return first_##name arguments;                                                         \
        return real_##name arguments;                                                              \
    }                                                                                              \
    static result traced_##name parameters

#endif
