/* A processor and two devices, on either kernel. What they do is up to a scenario. */
#ifndef TESTS_SAMPLING_PLATFORM_H
#define TESTS_SAMPLING_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef void behaviour(void);

enum device {
    RAM,
    FLASH,
};

/* Any behaviour may be NULL. */
struct scenario {
    const char *name;
    behaviour *cpu, *helper; /* the threads top.cpu.run and top.helper.run */
    behaviour *method;       /* top.helper.step, which runs once */
    behaviour *ram, *flash;  /* what top.ram and top.flash do for a transport call */
    behaviour *before;       /* before the platform is built */
    size_t stack_size;       /* of top.cpu.run, or 0 for the default */
    bool dumps_waveform;
};

/* on_libsim.c and on_systemc.cpp */
void kernel_build(const struct scenario *scenario);
void kernel_run(void);
void kernel_wait(void);
void kernel_access(enum device device);
void kernel_change_signals(void);

/* Waits for an event that a host thread sends after calling `work`. */
void kernel_await_host_thread(behaviour *work);

/* scenarios.c */
extern long amount; /* the number on the command line */
int scenario_main(int count, char **words);
uint64_t now_ns(int clock);
void compute_us(uint64_t microseconds);

/* habits.c; it ends with a scenario without a name. */
extern const struct scenario habits[];

#ifdef __cplusplus
}
#endif

#endif
