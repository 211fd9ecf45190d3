/* Finds out whether a tool is watching. If none is, the kernel does some hooks' work inline. */
#include "internal.h"

#pragma GCC visibility push(hidden)
extern __typeof__(sim_method_entry) kernel_own_method_entry;
extern __typeof__(sim_event_trigger) kernel_own_event_trigger;
extern __typeof__(sim_update_channels) kernel_own_update_channels;
extern __typeof__(sim_event_notify_after) kernel_own_event_notify_after;
#pragma GCC visibility pop

/* One function from each file that only a tool may call into. --gc-sections would drop the file. */
static void (*const volatile kept_for_tools[])(void) = {
    (void (*)(void))sim_process_tag, (void (*)(void))sim_process_each,
    (void (*)(void))sim_event_tag,   (void (*)(void))sim_resolution_fs,
    (void (*)(void))sim_delta_count,
};

/* Both outlive sim_reset(), as the tool does. */
static bool announced;
static void (*tell_of_arrival)(void);

/* Volatile, or the compiler would settle the comparison, which is for the linker and the loader. */
static bool differ(void (*volatile called)(void), void (*volatile own)(void))
{
    return called != own;
}

#define IS_INTERPOSED(name) differ((void (*)(void))sim_##name, (void (*)(void))kernel_own_##name)

static void set_hooked(bool hooked)
{
    kernel_state.hooked = hooked;
    kernel_state.kind_called_directly = hooked ? UINT8_MAX : SIM_METHOD;
}

void kernel_tools_detect(void)
{
    (void)kept_for_tools[0];
    set_hooked(announced || IS_INTERPOSED(method_entry) || IS_INTERPOSED(event_trigger) ||
               IS_INTERPOSED(update_channels) || IS_INTERPOSED(event_notify_after));
}

bool kernel_tool_is_announced(void (*on_arrival)(void))
{
    tell_of_arrival = on_arrival;
    return announced;
}

const sim_time *sim_now_address(void)
{
    if (!announced && tell_of_arrival)
        tell_of_arrival();
    announced = kernel_state.needs_scheduler = true;
    set_hooked(true);
    return &kernel_state.head.now;
}
