/* Where the kernel calls into a model. All of these are hooks. */
#include "phases.h"

void sim_thread_entry(sim_process *thread)
{
    if (SIM_REQUIRE(thread))
        thread->body(thread->data);
}

void sim_method_entry(sim_process *method)
{
    if (SIM_REQUIRE(method))
        method->body(method->data);
}
DEFINE_OWN_ADDRESS(method_entry);

void sim_process_exit(sim_process *process)
{
    if (SIM_REQUIRE(process))
        kernel_process_end(process);
}

void sim_update_channels(void)
{
    update_channels();
}
DEFINE_OWN_ADDRESS(update_channels);

void sim_host_pause(sim_callback *body, void *data)
{
    if (SIM_REQUIRE(body))
        body(data);
}
