/*
 * Errors and warnings. libsim never exits the program.
 *
 * A function that "fails" reports why with sim_error(), and returns NULL or false. A mistake in the
 * model "fails the run", with sim_fail(). So does NULL for any pointer whose function does not say
 * that it accepts NULL, and an event or a process that was freed. Only the small inline helpers
 * check nothing.
 */
#ifndef SIM_MESSAGE_H
#define SIM_MESSAGE_H

#include <sim/api.h>

SIM_BEGIN_DECLS

enum sim_severity {
    SIM_WARNING,
    SIM_ERROR,
};

/* `text` has no newline at its end, and is valid only during the call. */
typedef void sim_message_handler(enum sim_severity severity, const char *text, void *data);

/*
 * Sends every warning and error to `handler`, with `data`. NULL restores the default, which prints
 * a line to stderr. sim_reset() leaves the handler in place.
 */
SIM_API void sim_set_message_handler(sim_message_handler *handler, void *data);

/* Returns the text of the latest error, or "". libsim owns it, and the next error replaces it. */
SIM_API const char *sim_last_error(void);

/* Reports a warning. `format` is as for printf(), and the text is cut after 1023 bytes. */
SIM_API void sim_warn(const char *format, ...) SIM_PRINTF(1, 2);

/*
 * Reports an error, and lets the run go on. `format` is as for printf(). Returns false, for
 * `return sim_error(...)`.
 */
SIM_API bool sim_error(const char *format, ...) SIM_PRINTF(1, 2);

/*
 * Reports an error that the simulation cannot survive, naming the running process and the time.
 * `format` is as for printf(). During sim_run() it does not return: sim_run() does, with
 * SIM_RUN_FAILED. Outside it returns, and the next sim_run() fails.
 */
SIM_API void sim_fail(const char *format, ...) SIM_PRINTF(1, 2);

/* Fails the run because `function` got NULL for its `parameter`. SIM_REQUIRE() calls it. */
SIM_API void sim_fail_null(const char *function, const char *parameter) __attribute__((cold));

/* Whether `pointer` is set. If not, it fails the run: `if (!SIM_REQUIRE(uart)) return 0;`. */
#define SIM_REQUIRE(pointer)                                                                       \
    (__builtin_expect((pointer) != NULL, 1) || (sim_fail_null(__func__, #pointer), false))

SIM_END_DECLS

#endif
