/* Interposition by LD_PRELOAD, with the help of reach/ where the loader does not bind the calls. */
#include "interpose.h"

#include "reach/homes.h"

#include <dlfcn.h>
#include <string.h>

const struct kernel_traits *kernel_of_symbol(const char *symbol)
{
    const char *prefix = libsim_traits.own_prefix;
    return strncmp(symbol, prefix, strlen(prefix)) == 0 ? &libsim_traits : &systemc_traits;
}

void *interpose_find(const char *symbol)
{
    void *address;
    if (home_lookup(symbol, &address))
        return address;
    address = dlsym(RTLD_NEXT, symbol);
    if (address)
        return address;
    dlerror();
    /* RTLD_NEXT does not see a kernel that came with dlopen(RTLD_LOCAL). */
    return objects_lookup(symbol, true);
}

/* A kernel has no known home if its object was linked without the C runtime's start files. */
static bool find_object(const struct kernel_traits *kernel, struct object *object)
{
    const void *address = home_address(kernel);
    return objects_find(address ? address : objects_lookup(kernel->inner[0], true), object);
}

void interpose_keep_loaded(const struct kernel_traits *kernel)
{
    struct object object;
    if (find_object(kernel, &object) && *object.path &&
        !dlopen(object.path, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE))
        dlerror();
}

bool interpose_reaches(const struct kernel_traits *kernel)
{
    struct object object;
    if (home_exists(kernel) || !find_object(kernel, &object))
        return true;
    if (home_has_warned(kernel))
        return false;
    if (home_is_interposable(kernel, &object))
        return true;
    home_warn(
        kernel, &object,
        "it binds its own calls, as with -Bsymbolic-functions; link it with -Wl,-Bno-symbolic");
    return false;
}

EXPORTED const char tlmtrace_version[] = TLMTRACE_VERSION;

/* ASan's shared runtime refuses to start behind a preload. This one hides none of its hooks. */
EXPORTED const char *__asan_default_options(void);

const char *__asan_default_options(void)
{
    return "verify_asan_link_order=0";
}
