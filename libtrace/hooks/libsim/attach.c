/* The first contact with libsim. */
#include "functions.h"

#include "core/warning.h"

#include <errno.h>

LIBSIM_HOOKS(DEFINE_REAL)
LIBSIM_CALLS(DEFINE_REAL)
LIBSIM_OPTIONAL_HOOKS(DEFINE_REAL)
LIBSIM_OPTIONAL_CALLS(DEFINE_REAL)

bool libsim_is_attached;

const struct kernel_traits libsim_traits = {
    .name = "libsim",
    .library = "libsim.so",
    .own_prefix = "sim_",
    .own_word = "sim_",
    .identity = "sim_now_address",
    .inner = {"sim_thread_entry", "sim_method_entry", "sim_event_trigger"},
    .source = "scheduler.",
    .mark = "libsim",
};

/* The linker drops what a platform never calls, so the other hooks may have nothing to hook. */
static const char *find_missing(void)
{
    const char *missing = NULL;
    LIBSIM_CALLS(CHECK_PRESENT)
    CHECK_PRESENT(, sim_thread_entry, "sim_thread_entry", )
    CHECK_PRESENT(, sim_method_entry, "sim_method_entry", )
    CHECK_PRESENT(, sim_process_exit, "sim_process_exit", )
    CHECK_PRESENT(, sim_event_trigger, "sim_event_trigger", )
    CHECK_PRESENT(, sim_run, "sim_run", )
    return missing;
}

void libsim_attach(void)
{
    int saved_errno = errno;
    libsim_is_attached = true;
    LIBSIM_HOOKS(RESOLVE)
    LIBSIM_CALLS(RESOLVE)
    LIBSIM_OPTIONAL_HOOKS(RESOLVE)
    LIBSIM_OPTIONAL_CALLS(RESOLVE)
    interpose_keep_loaded(&libsim_traits);
    if (session_is_wanted() && interpose_reaches(&libsim_traits)) {
        if (find_missing())
            warning("this is no libsim that the tracer knows: it lacks %s" IF_DROPPED,
                    find_missing());
        else
            session_attach(&libsim_kernel, real_sim_now_address());
    }
    errno = saved_errno;
}
