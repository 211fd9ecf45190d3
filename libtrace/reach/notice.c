/*
 * Notices the kernels in this process before their constructors run. Every program that inherits
 * LD_PRELOAD pays for this, so it opens no file and searches little until it has seen a sign of
 * one.
 */
#include "elf_file.h"
#include "homes.h"
#include "missed.h"
#include "planner.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* SystemC reads this as it makes its context, before anything else. */
#define FIRST_VARIABLE "SC_SIGNAL_WRITE_CHECK"

enum {
    LIBSIM_NOTE_TYPE = 1,
    /* Most of SystemC's files have a constructor. A C program has one in all. */
    SYSTEMC_CONSTRUCTORS_MIN = 16,
    CONSTANTS_SEARCHED = 128 * 1024,
    LOCK_PAUSE_NS = 50000,
};

static const struct kernel_traits *const kernels[] = {&libsim_traits, &systemc_traits};

static bool has_started, is_locked_for_fork, is_forked;
static pthread_t lock_holder;
static char *(*next_getenv)(const char *);

/*
 * Returns false if this thread has the lock already. It gets here again when a wrapper of a C
 * library function, such as another preload's, loads a library.
 */
static bool lock(void)
{
    pthread_t self = pthread_self(), holder = 0;
    for (; !__atomic_compare_exchange_n(&lock_holder, &holder, self, false, __ATOMIC_ACQUIRE,
                                        __ATOMIC_RELAXED);
         holder = 0) {
        if (holder == self)
            return false;
        /* Unlike usleep(), this cannot cancel a thread in the middle of its dlopen(). */
        syscall(SYS_nanosleep, &(struct timespec){0, LOCK_PAUSE_NS}, NULL);
    }
    return true;
}

static void unlock(void)
{
    __atomic_store_n(&lock_holder, 0, __ATOMIC_RELEASE);
}

static void lock_for_fork(void)
{
    is_locked_for_fork = lock();
}

static void unlock_after_fork(void)
{
    if (is_locked_for_fork)
        unlock();
}

static void unlock_in_child(void)
{
    is_forked = true;
    unlock_after_fork();
}

/* A child would inherit this lock and that of dl_iterate_phdr(), and hang in its first dlopen(). */
__attribute__((constructor)) static void make_forks_wait(void)
{
    pthread_atfork(lock_for_fork, unlock_after_fork, unlock_in_child);
}

/* Libraries are linked last, so a kernel's constants usually lie just before the unwind tables. */
static bool constants_end_with(const struct object *object, const char *text)
{
    const Elf64_Phdr *tables = object_header(object, PT_GNU_EH_FRAME);
    uintptr_t end = tables ? object->bias + tables->p_vaddr : 0;
    const Elf64_Phdr *segment = tables ? object_segment(object, end, 1) : NULL;
    if (!segment || !(segment->p_flags & PF_R))
        return false;
    size_t size = tables->p_vaddr - segment->p_vaddr;
    size = size < CONSTANTS_SEARCHED ? size : CONSTANTS_SEARCHED;
    return memmem((const void *)(end - size), size, text, strlen(text));
}

static char *watch_getenv(const char *name)
{
    struct object caller;
    if (strcmp(name, FIRST_VARIABLE) == 0 && objects_find(__builtin_return_address(0), &caller)) {
        int saved_errno = errno;
        planner_prepare();
        if (lock()) {
            home_examine(&systemc_traits, &caller);
            unlock();
        }
        errno = saved_errno;
    }
    return next_getenv(name);
}

static bool shows_libsim(const struct object *object)
{
    return object_symbol(object, libsim_traits.identity) ||
           object_note(object, "libsim", LIBSIM_NOTE_TYPE).data;
}

static bool has_systemc_constants(const struct object *object)
{
    return object->constructor_count >= SYSTEMC_CONSTRUCTORS_MIN &&
           constants_end_with(object, systemc_traits.mark);
}

/*
 * A search of the whole of a large C++ program would take too long. If it has SystemC after all,
 * that gives itself away by its first call of getenv().
 */
static bool shows_systemc(const struct object *object)
{
    struct slot slot;
    if (object->constructor_count < 2 || !object_find_import(object, "getenv", &slot))
        return false;
    if (has_systemc_constants(object))
        return true;
    if (!next_getenv)
        next_getenv = objects_lookup("getenv", true);
    if (next_getenv && (slot.is_lazy || *slot.place == next_getenv))
        object_fill_slot(object, &slot, watch_getenv);
    return false;
}

static bool examine(const struct object *object, void *unused)
{
    (void)unused;
    if (object_is_tracer(object))
        return false;
    if (shows_libsim(object))
        home_examine(&libsim_traits, object);
    if (object_symbol(object, systemc_traits.identity) || shows_systemc(object))
        home_examine(&systemc_traits, object);
    return false;
}

static bool correct_slots(const struct object *object, void *came_by_dlopen)
{
    for (size_t index = 0; index < sizeof kernels / sizeof(void *); index++) {
        if (!object_is_tracer(object))
            home_correct_slots(kernels[index], object, *(bool *)came_by_dlopen);
    }
    return false;
}

struct census {
    unsigned long long loads, unloads;
    size_t count;
};

static int count_object(struct dl_phdr_info *info, size_t size, void *data)
{
    (void)size;
    struct census *census = data;
    bool is_unchanged = census->count == 0 && census->loads == info->dlpi_adds;
    *census = (struct census){info->dlpi_adds, info->dlpi_subs, census->count + 1};
    return is_unchanged;
}

/* As of the last object that announced itself. */
static struct census before;

/* The loader adds objects at the end of its list. */
static size_t first_new(const struct census *now)
{
    unsigned long long added = now->loads - before.loads;
    return added < now->count ? now->count - added : 0;
}

static void examine_new_objects(void)
{
    struct census now = {.loads = before.loads};
    if (dl_iterate_phdr(count_object, &now))
        return;
    for (size_t index = 0; now.unloads != before.unloads && index < sizeof kernels / sizeof(void *);
         index++)
        home_verify(kernels[index]);
    size_t first = first_new(&now);
    bool came_by_dlopen = before.loads != 0;
    before = now;
    objects_each(first, examine, NULL);
    if (home_exists(&libsim_traits) || home_exists(&systemc_traits))
        objects_each(first, correct_slots, &came_by_dlopen);
}

static bool report_if_kernel(const struct object *object, void *is_foreign)
{
    if (shows_libsim(object))
        missed_report(&libsim_traits, object, *(bool *)is_foreign);
    if (object_symbol(object, systemc_traits.identity) || has_systemc_constants(object))
        missed_report(&systemc_traits, object, *(bool *)is_foreign);
    return false;
}

static void report_missed_objects(void)
{
    struct census now = {.loads = before.loads};
    if (!dl_iterate_phdr(count_object, &now))
        objects_each(first_new(&now), report_if_kernel, &(bool){false});
    objects_each_foreign(report_if_kernel, &(bool){true});
}

static bool copy_if_tracer(const struct object *object, void *found)
{
    *(struct object *)found = *object;
    return object_is_tracer(object);
}

/* Of two copies of libtrace.so, the first has the hooks that get called. */
static bool is_first_tracer(void)
{
    static int answer = -1;
    struct object first;
    if (answer < 0)
        answer = objects_each(0, copy_if_tracer, &first) &&
                 object_segment(&first, (uintptr_t)&answer, sizeof answer);
    return answer;
}

__attribute__((constructor)) static void notice_objects(void)
{
    int saved_errno = errno;
    has_started = true;
    if (is_first_tracer() && lock()) {
        examine_new_objects();
        unlock();
    }
    errno = saved_errno;
}

/* A forked child may have inherited the lock of dl_iterate_phdr() from another thread. */
__attribute__((destructor)) static void look_back_at_exit(void)
{
    if (!is_forked && is_first_tracer() && lock()) {
        report_missed_objects();
        unlock();
    }
}

/*
 * The C runtime's _init() of every object calls this if it exists, for gprof's sake, just before
 * the object's constructors. A wrapper of dlopen() would come too late for those; and dlopen()
 * would take libtrace.so for its caller, and search the wrong paths.
 */
EXPORTED void __gmon_start__(void);

void __gmon_start__(void)
{
    /* An object that needs no C library may start before that has set up the environment. */
    if (has_started || environ)
        notice_objects();
}
