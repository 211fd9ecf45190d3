/* The processors, buses and devices that systemc_tlm_models.cpp builds its platforms from. */
#ifndef TESTS_TLM_PARTS_H
#define TESTS_TLM_PARTS_H

#define SC_INCLUDE_DYNAMIC_PROCESSES
#include "any_kernel.h"

#include <systemc>
#include <tlm>
#include <tlm_utils/multi_passthrough_initiator_socket.h>
#include <tlm_utils/multi_passthrough_target_socket.h>
#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>

using namespace sc_core;
using namespace tlm;
using namespace tlm_utils;

/* GCC marks the names of local classes, which the tracer must see through. */
namespace
{

using Payload = tlm_generic_payload;

inline sc_time ns(double count)
{
    return {count, SC_NS};
}

inline Payload &fill(Payload &payload, tlm_command command, uint64_t address, unsigned length)
{
    payload.set_command(command);
    payload.set_address(address);
    payload.set_data_length(length);
    payload.set_response_status(TLM_INCOMPLETE_RESPONSE);
    return payload;
}

template <typename Interface> void read(Interface &&socket, int count, uint64_t address = 0)
{
    Payload payload;
    for (sc_time delay; count > 0; count--)
        socket->b_transport(fill(payload, TLM_READ_COMMAND, address, 4), delay);
}

inline void succeed(Payload &payload)
{
    payload.set_response_status(TLM_OK_RESPONSE);
}

template <typename Function> sc_process_handle spawn(const char *name, Function body)
{
    return sc_spawn(body, name);
}

/* A module that implements the interface itself. */
template <typename Types = tlm_base_protocol_types>
struct Target : sc_module, tlm_fw_transport_if<Types> {
    using Transaction = typename Types::tlm_payload_type;
    tlm_target_socket<32, Types, 0> in{"in"};

    explicit Target(const sc_module_name &name) : sc_module(name)
    {
        in(*this);
    }
    void b_transport(Transaction &, sc_time &delay) override
    {
        delay += ns(1);
    }
    tlm_sync_enum nb_transport_fw(Transaction &, tlm_phase &, sc_time &) override
    {
        return TLM_COMPLETED;
    }
    bool get_direct_mem_ptr(Transaction &, tlm_dmi &) override
    {
        return false;
    }
    unsigned transport_dbg(Transaction &) override
    {
        return 0;
    }
};

struct Cpu : sc_module {
    simple_initiator_socket<Cpu> out{"out"};

    template <typename Function> Cpu(const sc_module_name &name, Function body) : sc_module(name)
    {
        process = spawn("run", [this, body] { body(out); });
    }
    sc_process_handle process;
};

using Out = simple_initiator_socket<Cpu>;

/* Sends an address to the target of that number. */
struct Bus : sc_module {
    multi_passthrough_target_socket<Bus> in{"in"};
    multi_passthrough_initiator_socket<Bus> out{"out"};
    uint64_t work_us = 0;

    explicit Bus(const sc_module_name &name) : sc_module(name)
    {
        in.register_b_transport(this, &Bus::forward);
    }
    void forward(int, Payload &payload, sc_time &delay)
    {
        work_for(name(), work_us);
        out[static_cast<int>(payload.get_address())]->b_transport(payload, delay);
    }
};

struct Device : sc_module {
    simple_target_socket<Device> in{"in"};
    std::function<void()> action;

    explicit Device(
        const sc_module_name &name, std::function<void()> action = [] {})
        : sc_module(name), action(std::move(action))
    {
        in.register_b_transport(this, &Device::serve);
    }
    void serve(Payload &payload, sc_time &) // NOLINT(readability-make-member-function-const)
    {
        action();
        succeed(payload);
    }
};

/* Its sockets stand for those of its children. */
struct Cluster : sc_module {
    tlm_initiator_socket<> out{"out"};
    tlm_target_socket<> in{"in"};
    Cpu core{"core", [](Out &out) { read(out, 5, 3); }};
    Device rom{"rom"};

    explicit Cluster(const sc_module_name &name) : sc_module(name)
    {
        core.out(out);
        in(rom.in);
    }
};

/* Its multi sockets stand for those of its bus. */
struct Subsystem : sc_module {
    multi_passthrough_target_socket<Subsystem> in{"in"};
    multi_passthrough_initiator_socket<Subsystem> out{"out"};
    Bus bus{"bus"};

    explicit Subsystem(const sc_module_name &name) : sc_module(name)
    {
        in(bus.in);
        bus.out(out);
    }
};

} // namespace

#endif
