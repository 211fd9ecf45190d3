/* For processors and builds that have no decoder. */
#include "planner.h"

void planner_prepare(void)
{
}

const char *planner_answer(struct plan *plan, const struct elf_file *file)
{
#if defined __aarch64__
    plan_all(plan, file->bytes.data);
    return NULL;
#elif defined __x86_64__
    (void)plan, (void)file;
    return "this tlmtrace was built without Zydis; build it with that, or link the platform with "
           "tlmtrace-static";
#else
    (void)plan, (void)file;
    return "that needs x86-64 or AArch64; link the platform with tlmtrace-static";
#endif
}
