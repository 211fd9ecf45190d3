/* The reference: a program's RISC-V code on the cycle-counting hart. These exit on failure. */
#ifndef TASKS_REFERENCE_H
#define TASKS_REFERENCE_H

#include "job.h"

struct reference;

/* Loads the executable, with stacks for `job_count` jobs. Lasts until sim_reset(). */
struct reference *reference_new(const sim_program *program, const struct machine *machine,
                                size_t job_count);

/* Where the target's memory is on the host. */
void *reference_memory(struct reference *reference, uint64_t address);

/* Gives the jobs time slices in turn, and changes between them at no cost, as the OS model does. */
void reference_run(struct reference *reference, struct job *jobs);

/* As sim_program_untimed(). The ISS runs every routine, so these are only system calls. */
bool reference_untimed(const struct reference *reference, size_t index,
                       struct sim_program_untimed *untimed);

#endif
