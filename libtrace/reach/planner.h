/* Has a plan answered: by the decoder on x86-64, and in this process on AArch64. */
#ifndef LIBTRACE_REACH_PLANNER_H
#define LIBTRACE_REACH_PLANNER_H

#include "elf_file.h"
#include "plan.h"

/* Takes the loader's lock, so a caller that does not hold that must call it before taking others.
 */
void planner_prepare(void);

/* `file` must hold the plan's segment. Returns NULL, or why there is no answer. */
const char *planner_answer(struct plan *plan, const struct elf_file *file);

#endif
