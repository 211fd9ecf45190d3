/*
 * Interrupt sockets: level-sensitive wires that act at once, with no delta cycle. An output may
 * drive many inputs. An input is high while any of its outputs is, and low if it has none.
 */
#ifndef SIM_IRQ_H
#define SIM_IRQ_H

#include <sim/event.h>

SIM_BEGIN_DECLS

typedef struct sim_irq_out sim_irq_out;
typedef struct sim_irq_in sim_irq_in;

/* Called on each change of level, in the process that caused it. It must not wait. */
typedef void sim_irq_handler(void *data, unsigned line, bool level);

/*
 * Makes an interrupt output, which starts low. sim_run() warns if it drives nothing. Returns it, or
 * NULL.
 */
SIM_API sim_irq_out *sim_irq_out_new(sim_module *parent, const char *name);

/* Lets `out` drive nothing, without a warning. Accepts NULL. */
SIM_API void sim_irq_out_set_optional(sim_irq_out *out);

/*
 * Makes an interrupt input, which calls `handler` with `data` and `line` on each change. `handler`
 * may be NULL. Returns the input, or NULL.
 */
SIM_API sim_irq_in *sim_irq_in_new(sim_module *parent, const char *name, sim_irq_handler *handler,
                                   void *data, unsigned line);

/*
 * Wires `out` to `in`. An output that is high raises the input now. Returns false if memory runs
 * out.
 */
SIM_API bool sim_irq_bind(sim_irq_out *out, sim_irq_in *in);

/* Drives `out` to `level`, and calls the handlers of the inputs that this changes. */
SIM_API void sim_irq_set(sim_irq_out *out, bool level);

/* Returns the level that `out` was last set to. */
SIM_API bool sim_irq_out_level(const sim_irq_out *out);

/* Returns whether any output drives `in` high. */
SIM_API bool sim_irq_in_level(const sim_irq_in *in);

/*
 * Returns an event that is notified for the next delta cycle on each change of `in`. The input owns
 * it, and shares its name. NULL for NULL.
 */
SIM_API sim_event *sim_irq_in_changed(sim_irq_in *in);

SIM_END_DECLS

#endif
