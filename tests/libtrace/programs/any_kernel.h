/* The little that the test scripts need of a kernel, so that each runs on both. Times are ticks. */
#ifndef TESTS_ANY_KERNEL_H
#define TESTS_ANY_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NO_TIMEOUT UINT64_MAX

typedef void kernel_body(void *data);

struct kernel_condition {
    void *events[4];
    size_t count;
    bool all;
    uint64_t timeout;
};

void kernel_set_resolution(uint64_t femtoseconds);
void kernel_set_quantum(uint64_t quantum);
uint64_t kernel_now(void);
void kernel_run(uint64_t duration);
void kernel_stop(void);
void kernel_fail(void);

/* Starts over from time zero, with no processes. */
void kernel_reset(void);

/* A `stack_size` of 0 is the default. `trigger` is the static sensitivity, or NULL. */
void kernel_spawn(const char *name, bool is_method, kernel_body *body, void *data,
                  size_t stack_size, void *trigger);

/* Ends the running method for good. */
void kernel_end_method(void);

void *kernel_event_new(const char *name);
void kernel_event_free(void *event);

/* A `delay` of NO_TIMEOUT is immediate. */
void kernel_notify(void *event, uint64_t delay);
void kernel_cancel(void *event);

/* Whether the event may be what woke the running process. */
bool kernel_just_fired(void *event);

void kernel_wait(const struct kernel_condition *condition);
void kernel_next_trigger(const struct kernel_condition *condition);

/* Has a host thread notify the event, through the kernel's way in, while the kernel waits. */
void kernel_notify_from_host_thread(void *event);

/* Builds and runs a model that is written for this kernel alone. False if there is none. */
bool kernel_run_model(const char *name);

/* script.c */
int script_main(int count, char **words);
void burn_milliseconds(uint64_t milliseconds);

/* work.c: computes for about so long, and notes the processor time under the model's name. */
void work_for(const char *model, uint64_t microseconds);
void print_work(void);

/* work.c: does what $SURPRISE says: `fork`, `exit` from another thread, or `pause` for a line. */
void surprise_on_tenth_call(void);

#define ACCOUNT_ROUNDS 1000

/* Their rows are more than the ring holds. */
#define SURPRISE_CALLS 100000

/* systemc_tlm_models.cpp */
bool run_tlm_model(const char *name);

/* random_model.c */
void random_model_build(uint64_t seed);

#ifdef __cplusplus
}
#endif

#endif
