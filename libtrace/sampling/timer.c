/*
 * Three choices keep the program from noticing.
 *
 * The signal is 32, which the C library reserves for pthread_cancel(). A program cannot catch,
 * ignore, block or await it, so this file has to make the system calls itself. Should the library
 * install its own handler later, that one ignores a timer's signal, and sampling ends.
 *
 * The timer counts the thread's processor time, and expires only as the thread returns to user
 * mode. So no system call is under way that could fail with EINTR.
 *
 * The handler runs on a signal stack, and each run arms the timer for one more.
 */
#include "timer.h"

#include "core/session.h"

#if defined __x86_64__ || defined __aarch64__

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <ucontext.h>

#ifndef AT_MINSIGSTKSZ
#define AT_MINSIGSTKSZ 51
#endif

enum {
    SAMPLE_SIGNAL = 32,
    FIRST_PERIOD_NS = 3000000,
    HANDLER_FRAME_MAX = 1024,
    /* The program's own handlers may come to use it too. */
    SIGNAL_STACK_SIZE = 256 * 1024,
    SIGNAL_STACKS_MAX = 64,
    GUARD_SIZE = 64 * 1024,
    /* Linux's numbers for two clocks of the calling thread. */
    THREAD_USER_AND_SYSTEM_CLOCK = -4,
    THREAD_USER_CLOCK = -3,
};

/* As the system call takes it, which is not as the C library does. */
struct raw_action {
    void (*handler)(int, siginfo_t *, void *);
    unsigned long flags;
    void (*restorer)(void);
    uint64_t mask;
};

static struct {
    struct mailbox *mailbox;
    int id;
    pid_t owner; /* 0 while there is no timer */
    size_t stack_size_min;
    uint64_t last_cpu_ns;
    struct raw_action earlier_action;
} timer;

#ifdef __x86_64__
/* Debuggers and unwinders know a signal frame by these two instructions. */
void timer_return_from_signal(void) __attribute__((visibility("hidden")));
__asm__(".pushsection .text\n"
        "nop\n"
        ".globl timer_return_from_signal\n"
        ".hidden timer_return_from_signal\n"
        "timer_return_from_signal:\n"
        "movq $15, %rax\n"
        "syscall\n"
        ".popsection");
#define RESTORER timer_return_from_signal
#define RESTORER_FLAG 0x04000000
#else
#define RESTORER NULL
#define RESTORER_FLAG 0
#endif

static struct registers registers_of(const ucontext_t *context)
{
#ifdef __x86_64__
    const greg_t *saved = context->uc_mcontext.gregs;
    return (struct registers){saved[REG_RIP], saved[REG_RSP], saved[REG_RBP], 0};
#else
    const mcontext_t *saved = &context->uc_mcontext;
    return (struct registers){saved->pc, saved->sp, saved->regs[29], saved->regs[30]};
#endif
}

static uint64_t thread_cpu_ns(void)
{
    struct timespec now = {0};
    syscall(SYS_clock_gettime, CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

static void arm(uint64_t delay_ns)
{
    struct itimerspec once = {.it_value = {delay_ns / 1000000000, delay_ns % 1000000000}};
    syscall(SYS_timer_settime, timer.id, 0, &once, NULL);
}

/* The system call stops at the end of the stack, where memcpy() would fault. */
static void copy_stack(struct stack_copy *copy, const ucontext_t *context)
{
    uint64_t cpu_ns = thread_cpu_ns();
    copy->tick = session_clock();
    copy->weight_ns = cpu_ns - timer.last_cpu_ns;
    timer.last_cpu_ns = cpu_ns;
    copy->registers = registers_of(context);
    struct iovec to = {copy->words, sizeof copy->words};
    struct iovec from = {(void *)copy->registers.sp, sizeof copy->words};
    long size = syscall(SYS_process_vm_readv, timer.owner, &to, 1, &from, 1, 0);
    copy->size = size > 0 ? size : 0;
}

/* Whether the C library had installed its own before. */
static bool had_handler(void)
{
    const struct raw_action *earlier = &timer.earlier_action;
    return earlier->flags & SA_SIGINFO && (uintptr_t)earlier->handler > (uintptr_t)SIG_IGN;
}

static void on_signal(int number, siginfo_t *info, void *data)
{
    const ucontext_t *context = data;
    if (info->si_code != SI_TIMER) {
        if (had_handler())
            timer.earlier_action.handler(number, info, data);
        return;
    }
    /* If the program has taken the signal stack away, another signal might overflow its own. */
    if (!SHARED_LOAD(timer.owner) || context->uc_stack.ss_size < timer.stack_size_min)
        return;
    int saved_errno = errno;
    struct mailbox *mailbox = timer.mailbox;
    uint32_t written = mailbox->stacks_written;
    if (written - SHARED_LOAD(mailbox->stacks_read) < MAILBOX_STACKS) {
        copy_stack(&mailbox->stacks[written % MAILBOX_STACKS], context);
        SHARED_STORE(mailbox->stacks_written, written + 1);
    }
    /* Yama lets only a process's ancestors read its memory, and one other that it names. */
    int32_t reader = __atomic_exchange_n(&mailbox->reader, 0, __ATOMIC_RELAXED);
    if (reader > 0)
        syscall(SYS_prctl, PR_SET_PTRACER, (unsigned long)reader, 0, 0, 0);
    uint64_t period_ns = SHARED_LOAD(mailbox->period_ns);
    arm(period_ns ? period_ns : FIRST_PERIOD_NS);
    errno = saved_errno;
}

static bool change_action(const struct raw_action *action, struct raw_action *earlier)
{
    return syscall(SYS_rt_sigaction, SAMPLE_SIGNAL, action, earlier, sizeof action->mask) == 0;
}

static bool install_handler(void)
{
    struct raw_action present;
    if (!change_action(NULL, &present))
        return false;
    struct raw_action action = {on_signal, SA_SIGINFO | SA_ONSTACK | SA_RESTART | RESTORER_FLAG,
                                RESTORER, UINT64_MAX};
    return present.handler == on_signal || change_action(&action, &timer.earlier_action);
}

/* A program may simulate on ever new threads, so the stack of one that has ended is used again. */
static void *unused_signal_stack(void)
{
    static struct {
        char *memory;
        pid_t thread;
    } stacks[SIGNAL_STACKS_MAX];
    size_t index = 0;
    while (stacks[index].memory && syscall(SYS_tgkill, getpid(), stacks[index].thread, 0) == 0) {
        if (++index == SIGNAL_STACKS_MAX)
            return NULL;
    }
    if (!stacks[index].memory) {
        char *memory = mmap(NULL, GUARD_SIZE + SIGNAL_STACK_SIZE, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
        if (memory == MAP_FAILED)
            return NULL;
        mprotect(memory, GUARD_SIZE, PROT_NONE);
        stacks[index].memory = memory + GUARD_SIZE;
    }
    stacks[index].thread = (pid_t)syscall(SYS_gettid);
    return stacks[index].memory;
}

/* The program's own stack must have room for one of its signals, and a sample on top of that. */
static bool provide_signal_stack(void)
{
    size_t frame_size = getauxval(AT_MINSIGSTKSZ);
    timer.stack_size_min = 2 * (frame_size ? frame_size : 3584) + HANDLER_FRAME_MAX;
    stack_t stack;
    if (sigaltstack(NULL, &stack) != 0)
        return false;
    if (!(stack.ss_flags & SS_DISABLE))
        return stack.ss_size >= timer.stack_size_min;
    stack = (stack_t){.ss_sp = unused_signal_stack(), .ss_size = SIGNAL_STACK_SIZE};
    return stack.ss_sp && sigaltstack(&stack, NULL) == 0;
}

/*
 * Since Linux 6 at the latest, both architectures put off these timers until the return to user
 * mode. Before, one that counts system time could interrupt a call, so only user time may count.
 */
static clockid_t harmless_clock(void)
{
    struct utsname system;
    bool defers_timers = uname(&system) == 0 && strtol(system.release, NULL, 10) >= 6;
    return defers_timers ? THREAD_USER_AND_SYSTEM_CLOCK : THREAD_USER_CLOCK;
}

static void delete_timer(void)
{
    if (__atomic_exchange_n(&timer.owner, 0, __ATOMIC_ACQ_REL) == getpid())
        syscall(SYS_timer_delete, timer.id);
}

bool timer_start(struct mailbox *mailbox)
{
    delete_timer();
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SAMPLE_SIGNAL};
    event._sigev_un._tid = (pid_t)syscall(SYS_gettid);
    if (!provide_signal_stack() || !install_handler() ||
        syscall(SYS_timer_create, harmless_clock(), &event, &timer.id) != 0)
        return false;
    timer.mailbox = mailbox;
    timer.last_cpu_ns = thread_cpu_ns();
    SHARED_STORE(timer.owner, getpid());
    arm(FIRST_PERIOD_NS);
    return true;
}

/* Only the C library's handler is put back. With none, a signal still on its way would be fatal. */
void timer_stop(void)
{
    if (!timer.owner)
        return;
    delete_timer();
    if (had_handler())
        change_action(&timer.earlier_action, NULL);
}

#else

bool timer_start(struct mailbox *mailbox)
{
    (void)mailbox;
    return false;
}

void timer_stop(void)
{
}

#endif
