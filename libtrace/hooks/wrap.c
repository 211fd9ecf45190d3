/* Interposition by the linker's --wrap. */
#include "interpose.h"

#include "core/warning.h"

#include <link.h>
#include <string.h>

static int is_named(struct dl_phdr_info *object, size_t size, void *prefix)
{
    (void)size;
    const char *slash = strrchr(object->dlpi_name, '/');
    return strncmp(slash ? slash + 1 : object->dlpi_name, prefix, strlen(prefix)) == 0;
}

bool interpose_reaches(const struct kernel_traits *kernel)
{
    if (!dl_iterate_phdr(is_named, (void *)kernel->library))
        return true;
    warning("cannot trace %s: it is a shared library here, which needs libtrace.so rather than "
            "tlmtrace-static; running untraced",
            kernel->name);
    return false;
}
