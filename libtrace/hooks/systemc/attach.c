/* The first contact with SystemC. */
#include "core/warning.h"
#include "layout.h"
#include "stand_ins.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

SYSTEMC_HOOKS(DEFINE_REAL)
SYSTEMC_CALLS(DEFINE_REAL)
SYSTEMC_OPTIONAL_CALLS(DEFINE_REAL)

bool systemc_is_attached;

const struct kernel_traits systemc_traits = {
    .name = "SystemC",
    .library = "libsystemc",
    .own_prefix = "_ZN7sc_core",
    .own_word = "7sc_core",
    .identity = "_ZN7sc_core13sc_time_stampEv",
    .inner = {SC_TRIGGER, "_ZN7sc_core24sc_prim_channel_registry14perform_updateEv",
              "_ZN7sc_core12sc_process_b18disconnect_processEv"},
    .source = "sc_simcontext.",
    .mark = "N7sc_core17sc_thread_processE",
};

/* The linker drops what a platform never calls, so the other hooks may have nothing to hook. */
static const char *find_missing(void)
{
    const char *missing = NULL;
    SYSTEMC_CALLS(CHECK_PRESENT)
    SYSTEMC_RUNTIME_CALLS(CHECK_PRESENT)
    CHECK_PRESENT(, process_new, "the constructor of sc_process_b", )
    CHECK_PRESENT(, process_delete, "the destructor of sc_process_b", )
    CHECK_PRESENT(, process_disconnect, "sc_process_b::disconnect_process", )
    CHECK_PRESENT(, event_delete, "the destructor of sc_event", )
    CHECK_PRESENT(, trigger, "sc_event::trigger", )
    CHECK_PRESENT(, update, "sc_prim_channel_registry::perform_update", )
    return missing;
}

static bool is_known_release(const char *release)
{
    char *rest;
    long major = strtol(release, &rest, 10);
    return major == 3 || (major == 2 && strncmp(rest, ".3", 2) == 0);
}

void systemc_attach(void)
{
    int saved_errno = errno;
    systemc_is_attached = true;
    SYSTEMC_HOOKS(RESOLVE)
    SYSTEMC_CALLS(RESOLVE)
    SYSTEMC_OPTIONAL_CALLS(RESOLVE)
    SYSTEMC_RUNTIME_CALLS(RESOLVE)
    interpose_keep_loaded(&systemc_traits);
    /* The stand-in would not know the release until SystemC's constructors have run. */
    const char *release = real_release ? real_release() : NULL;
    supply_stand_ins();
    if (session_is_wanted() && interpose_reaches(&systemc_traits)) {
        if (release && !is_known_release(release))
            warning(UNKNOWN_BUILD "it is release %s; running untraced", release);
        else if (find_missing())
            warning(UNKNOWN_BUILD "it lacks %s" IF_DROPPED, find_missing());
        else
            session_attach(&systemc_kernel, systemc_resting_clock());
    }
    errno = saved_errno;
}
