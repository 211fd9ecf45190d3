/*
 * RISC-V code that is linked into every program. A task starts at a function and not at _start,
 * so this does the part of the C library's start-up that its functions rely on.
 */
#define WEAK __attribute__((weak))

/* sim-annotate fills this in after linking. The image's address is relative to this variable. */
volatile struct {
    long image, image_size, size;
} __sim_thread_locals = {1, 0, 0};

/* A function that the C library chooses at start-up, such as its memcpy() from version 2.40 on. */
struct indirect_function {
    unsigned long slot, type, resolver;
};

/* Each is there only if the program needs that part of the library. */
extern const struct indirect_function __rela_iplt_start[] WEAK, __rela_iplt_end[] WEAK;
extern char **__environ WEAK;
void __ctype_init(void) WEAK;
int _IO_flush_all(void) WEAK;

/* `shift` is how far the executable was moved. Returns the size of the thread-local variables. */
long __sim_start(char *thread_pointer, char **environment, unsigned long shift)
{
    const char *image = (const char *)&__sim_thread_locals + __sim_thread_locals.image;

    for (long i = 0; i < __sim_thread_locals.image_size; i++)
        thread_pointer[i] = image[i];
    for (const struct indirect_function *f = __rela_iplt_start; f < __rela_iplt_end; f++)
        *(long *)(f->slot + shift) = ((long (*)(long, long, long))(f->resolver + shift))(0, 0, 0);
    if (&__environ)
        __environ = environment;
    if (__ctype_init)
        __ctype_init();
    return __sim_thread_locals.size;
}

void __sim_flush(void)
{
    if (_IO_flush_all)
        _IO_flush_all();
}

/*
 * The simulator's calls return to __sim_return, which stops the hart. exit() ends one task and not
 * the others, so it must not shut the library down.
 */
__asm__(".globl __sim_return, __wrap_exit\n"
        "__wrap_exit: li a7, 93\n"
        "ecall\n"
        "__sim_return: wfi\n");
