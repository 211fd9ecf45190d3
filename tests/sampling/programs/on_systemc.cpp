#define SC_INCLUDE_DYNAMIC_PROCESSES
#include "platform.h"

#include <systemc>
#include <thread>
#include <tlm>
#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>

using namespace sc_core;

namespace
{

struct Device : sc_module {
    tlm_utils::simple_target_socket<Device> in{"in"};
    behaviour *body;

    Device(const sc_module_name &, behaviour *body) : body(body)
    {
        in.register_b_transport(this, &Device::serve);
    }

    void serve(tlm::tlm_generic_payload &payload, sc_time &)
    {
        if (body)
            body();
        payload.set_response_status(tlm::TLM_OK_RESPONSE);
    }
};

void spawn(const char *name, behaviour *body, bool is_method, size_t stack_size)
{
    sc_spawn_options options;
    if (is_method)
        options.spawn_method();
    if (stack_size)
        options.set_stack_size(static_cast<int>(stack_size));
    if (body)
        sc_spawn(body, name, &options);
}

struct Cpu : sc_module {
    tlm_utils::simple_initiator_socket<Cpu> ram{"ram"}, flash{"flash"};

    Cpu(const sc_module_name &, const scenario &plan)
    {
        spawn("run", plan.cpu, false, plan.stack_size);
    }
};

struct Helper : sc_module {
    Helper(const sc_module_name &, const scenario &plan)
    {
        spawn("run", plan.helper, false, 0);
        spawn("step", plan.method, true, 0);
    }
};

struct HostLink : sc_prim_channel {
    sc_event done{"host_is_done"};

    void hold()
    {
        async_attach_suspending();
    }

    void post()
    {
        async_request_update();
    }

    void update() override
    {
        done.notify(SC_ZERO_TIME);
        async_detach_suspending();
    }
};

struct Top : sc_module {
    Cpu cpu;
    Helper helper;
    Device ram, flash;
    HostLink link;
    sc_dt::uint64 wires[200] = {};

    Top(const sc_module_name &, const scenario &plan)
        : cpu("cpu", plan), helper("helper", plan), ram("ram", plan.ram), flash("flash", plan.flash)
    {
        cpu.ram(ram.in);
        cpu.flash(flash.in);
    }
};

Top *top;

} // namespace

void kernel_build(const scenario *scenario)
{
    top = new Top("top", *scenario);
    sc_trace_file *dump = scenario->dumps_waveform ? sc_create_vcd_trace_file("waves") : nullptr;
    for (size_t index = 0; dump && index < std::size(top->wires); index++)
        sc_trace(dump, top->wires[index], "wire" + std::to_string(index));
}

void kernel_run()
{
    sc_start();
}

void kernel_wait()
{
    wait(1, SC_US);
}

void kernel_access(device device)
{
    tlm::tlm_generic_payload payload;
    sc_time delay;
    (device == RAM ? top->cpu.ram : top->cpu.flash)->b_transport(payload, delay);
}

void kernel_change_signals()
{
    for (auto &wire : top->wires)
        wire = ~sc_time_stamp().value();
}

void kernel_await_host_thread(behaviour *work)
{
    top->link.hold();
    std::thread thread([work] {
        work();
        top->link.post();
    });
    wait(top->link.done);
    thread.join();
}

int sc_main(int argc, char *argv[])
{
    return scenario_main(argc, argv);
}
