/* The first contact with SystemC. */
#include "core/warning.h"
#include "layout.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

SYSTEMC_HOOKS(DEFINE_REAL)
SYSTEMC_CALLS(DEFINE_REAL)
SYSTEMC_TLM_CALLS(DEFINE_REAL)

bool systemc_is_attached;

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
    SYSTEMC_TLM_CALLS(RESOLVE)
    SYSTEMC_RUNTIME_CALLS(RESOLVE)
    interpose_keep_loaded(real_start);
    const char *missing = NULL;
    SYSTEMC_HOOKS(CHECK_PRESENT)
    SYSTEMC_CALLS(CHECK_PRESENT)
    SYSTEMC_RUNTIME_CALLS(CHECK_PRESENT)
    if (session_is_wanted()) {
        const char *obstacle = interpose_obstacle("libsystemc", SC_TRIGGER, real_trigger);
        if (real_release && !is_known_release(real_release()))
            warning(UNKNOWN_BUILD "it is release %s; running untraced", real_release());
        else if (missing)
            warning(UNKNOWN_BUILD "it lacks %s; running untraced", missing);
        else if (obstacle)
            warning("cannot trace SystemC: %s; running untraced", obstacle);
        else
            session_attach(&systemc_kernel, systemc_resting_clock());
    }
    errno = saved_errno;
}
