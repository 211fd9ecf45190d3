/* Models with TLM sockets. Those that libsim_models.c also has make the same calls. */
#include "tlm_parts.h"

#include <atomic>
#include <thread>
#include <tlm_utils/passthrough_target_socket.h>
#include <tlm_utils/peq_with_cb_and_phase.h>

namespace
{

TLM_DECLARE_EXTENDED_PHASE(BEGIN_DATA);

struct Transactions : Target<>, tlm_bw_transport_if<> {
    tlm_initiator_socket<> out{"out"};

    explicit Transactions(const sc_module_name &name) : Target(name)
    {
        out(*this);
        out(in);
        spawn("cpu", [this] { initiate(); });
    }
    void b_transport(Payload &payload, sc_time &delay) override
    {
        if (payload.is_write())
            wait(ns(2));
        payload.set_response_status(payload.get_address() < 0x100 ? TLM_OK_RESPONSE
                                                                  : TLM_ADDRESS_ERROR_RESPONSE);
        delay += ns(7);
    }
    tlm_sync_enum nb_transport_fw(Payload &payload, tlm_phase &phase, sc_time &delay) override
    {
        succeed(payload);
        phase = END_REQ;
        delay += ns(1);
        return TLM_UPDATED;
    }
    unsigned transport_dbg(Payload &payload) override
    {
        return payload.get_data_length() / 2;
    }
    bool get_direct_mem_ptr(Payload &payload, tlm_dmi &dmi) override
    {
        dmi.set_end_address(0xff);
        dmi.allow_read();
        dmi.set_read_latency(ns(3));
        dmi.set_write_latency(ns(4));
        return payload.is_read();
    }
    tlm_sync_enum nb_transport_bw(Payload &, tlm_phase &, sc_time &) override
    {
        return TLM_COMPLETED;
    }
    void invalidate_direct_mem_ptr(sc_dt::uint64, sc_dt::uint64) override
    {
    }
    void initiate()
    {
        Payload payload;
        sc_time delay = ns(5);
        out->b_transport(fill(payload, TLM_READ_COMMAND, 0x10, 4), delay);
        out->b_transport(fill(payload, TLM_WRITE_COMMAND, 0x20, 8), delay);
        out->b_transport(fill(payload, TLM_READ_COMMAND, 0x1000, 1), delay);

        tlm_dmi dmi;
        out->transport_dbg(fill(payload, TLM_READ_COMMAND, 0x30, 8));
        out->get_direct_mem_ptr(payload, dmi);
        payload.set_write();
        out->get_direct_mem_ptr(payload, dmi);
        in->invalidate_direct_mem_ptr(0x40, 0x7f);

        tlm_phase phase = BEGIN_REQ;
        delay = SC_ZERO_TIME;
        out->nb_transport_fw(fill(payload, TLM_READ_COMMAND, 0x50, 2), phase, delay);
        phase = BEGIN_RESP;
        in->nb_transport_bw(payload, phase, delay);
    }
};

struct Variety : sc_module {
    simple_target_socket_tagged<Variety> tagged{"tagged"};
    passthrough_target_socket<Variety> passthrough{"passthrough"};
    simple_target_socket<Variety, 128> wide{"wide"};
    simple_initiator_socket_tagged<Variety, 128> wide_out{"wide_out"};

    explicit Variety(const sc_module_name &name) : sc_module(name)
    {
        tagged.register_b_transport(this, &Variety::serve_tagged, 0);
        passthrough.register_b_transport(this, &Variety::pass_on);
        wide.register_b_transport(this, &Variety::serve);
        wide_out(wide);
    }
    void serve(Payload &payload,
               sc_time &) // NOLINT(readability-convert-member-functions-to-static)
    {
        succeed(payload);
    }
    void serve_tagged(int, Payload &payload, sc_time &delay)
    {
        serve(payload, delay);
    }
    void pass_on(Payload &payload, sc_time &delay)
    {
        wide_out->b_transport(payload, delay);
    }
};

struct ForeignTypes {
    using tlm_payload_type = char;
    using tlm_phase_type = tlm_phase;
};

struct Foreigner : sc_module {
    tlm_initiator_socket<32, ForeignTypes> out{"out"};
    struct Deaf : tlm_bw_transport_if<ForeignTypes> {
        tlm_sync_enum nb_transport_bw(char &, tlm_phase &, sc_time &) override
        {
            return TLM_COMPLETED;
        }
        void invalidate_direct_mem_ptr(sc_dt::uint64, sc_dt::uint64) override
        {
        }
    } backward;

    explicit Foreigner(const sc_module_name &name) : sc_module(name)
    {
        out(backward);
        spawn("run", [this] {
            /* Reading it would crash. */
            char &payload = *reinterpret_cast<char *>(volatile_address);
            sc_time delay;
            out->b_transport(payload, delay);
            for (tlm_phase phase : {tlm_phase(BEGIN_REQ), tlm_phase(BEGIN_DATA)})
                out->nb_transport_fw(payload, phase, delay);
        });
    }
    volatile uintptr_t volatile_address = 64;
};

void run_sockets()
{
    Cpu cpu("cpu", [](Out &out) {
        for (int target = 0; target < 3; target++)
            read(out, 1 + target, target);
        std::thread([&] { read(out, 100, 0); }).join();
    });
    Bus bus("bus");
    Device ram("ram");
    Variety variety("variety");
    Cluster cluster("cluster");
    cpu.out(bus.in);
    cluster.out(bus.in);
    bus.out(ram.in);
    bus.out(variety.tagged);
    bus.out(variety.passthrough);
    bus.out(cluster.in);

    Target<> shared("shared");
    Cpu first("first", [](Out &out) { read(out, 6); }),
        second("second", [](Out &out) { read(out, 7); });
    first.out(shared.in);
    second.out(shared.in);

    Foreigner foreigner("foreigner");
    Target<ForeignTypes> abroad("abroad");
    foreigner.out(abroad.in);
    sc_start();
}

void run_nested_multi_sockets()
{
    Cpu first("first", [](Out &out) { read(out, 2, 0); }),
        second("second", [](Out &out) { read(out, 3, 1); });
    Subsystem system("system");
    Device ram("ram"), rom("rom");
    first.out(system.in);
    second.out(system.in);
    system.out(ram.in);
    system.out(rom.in);
    sc_start();
}

template <int latency> struct Timed : Target<> {
    using Target::Target;
    void b_transport(Payload &, sc_time &delay) override
    {
        delay += ns(latency);
    }
};

void print_latency(tlm_blocking_transport_if<> *target)
{
    Payload payload;
    sc_time delay;
    target->b_transport(payload, delay);
    std::cout << delay << '\n';
}

struct Stopper : sc_module {
    bool stops;

    Stopper(const sc_module_name &name, bool stops) : sc_module(name), stops(stops)
    {
    }
    void end_of_elaboration() override
    {
        if (stops)
            sc_stop();
    }
};

/* As in a suite of unit tests, the context and the target lie where the last simulation's did. */
template <typename Module>
void run_unit_test(void *context_room, void *target_room, bool stops_at_once = false)
{
    auto *context = sc_default_global_context = sc_curr_simcontext =
        new (context_room) sc_simcontext;
    auto *target = new (target_room) Module("target");
    {
        print_latency(target);
        Cpu cpu("cpu", [](Out &out) { print_latency(out.operator->()); });
        cpu.out(target->in);
        Stopper stopper("stopper", stops_at_once);
        sc_start();
    }
    target->~Module();
    context->~sc_simcontext();
}

void run_unit_tests()
{
    alignas(sc_simcontext) static char context_room[sizeof(sc_simcontext)];
    alignas(Timed<2>) static char target_room[sizeof(Timed<2>)];
    run_unit_test<Timed<2>>(context_room, target_room);
    run_unit_test<Timed<3>>(context_room, target_room);
    run_unit_test<Timed<3>>(context_room, target_room, true);
    run_unit_test<Timed<2>>(context_room, target_room);
    kernel_reset();
}

/* The main thread builds the platform, and then serves a debugger while another one simulates. */
void run_beside_main_thread()
{
    std::atomic<int> stage{0};
    Cpu cpu("cpu", [&](Out &out) {
        for (stage = 1; stage == 1;)
            std::this_thread::yield();
        read(out, 2);
    });
    Device ram("ram");
    cpu.out(ram.in);
    std::thread simulation([] { sc_start(); });
    while (stage == 0)
        std::this_thread::yield();
    read(cpu.out, 100);
    stage = 2;
    simulation.join();
    read(cpu.out, 1);
}

/* The twin of the one in libsim_models.c, but for the exception. */
void run_accounts()
{
    Cpu cpu("cpu", [](Out &out) {
        for (int round = 0; round < ACCOUNT_ROUNDS; round++) {
            for (int target = 0; target < 4; target++) {
                try {
                    read(out, 1, target);
                } catch (const std::runtime_error &) {
                }
                work_for("cpu", 50);
            }
        }
    });
    Cpu victim("victim", [](Out &out) { read(out, 1, 4); });
    Bus bus("bus");
    bus.work_us = 25;
    Device slow("slow", [] { work_for("slow", 400); }),
        quick("quick", [] { work_for("quick", 100); });
    Device sleeper("sleeper", [] {
        sc_core::wait(ns(1));
        work_for("sleeper", 100);
    });
    Device thrower("thrower", [] { throw std::runtime_error("as the model says"); });
    Device trap("trap", [] { sc_core::wait(sc_time(1, SC_SEC)); });
    spawn("killer", [&] {
        for (int round = 0; round < ACCOUNT_ROUNDS; round++) {
            sc_core::wait(ns(1));
            if (round == 1)
                victim.process.kill();
            work_for("killer", 100);
        }
    });
    cpu.out(bus.in);
    victim.out(bus.in);
    for (Device *device : {&slow, &quick, &sleeper, &thrower, &trap})
        bus.out(device->in);
    sc_start();
    print_work();
}

void run_surprise()
{
    Cpu cpu("cpu", [](Out &out) { read(out, SURPRISE_CALLS); });
    Device device("device", [] {
        surprise_on_tenth_call();
        sc_core::wait(ns(1));
    });
    cpu.out(device.in);
    sc_start();
}

/* Each of TLM's helpers that has a process or an event of its own. */
struct Queues : sc_module {
    peq_with_cb_and_phase<Queues> requests{"requests", this, &Queues::take};
    peq_with_get<Payload> responses{"responses"};
    sc_event_queue alarms{"alarms"};
    tlm_fifo<int> fifo{"fifo"};
    simple_initiator_socket<Queues> to_blocking{"to_blocking"}, to_nonblocking{"to_nonblocking"};
    simple_target_socket<Queues> in{"in"};
    Device memory{"memory"};
    Payload payload, other;

    explicit Queues(const sc_module_name &name) : sc_module(name)
    {
        in.register_nb_transport_fw(this, &Queues::complete);
        to_blocking.register_nb_transport_bw(this, &Queues::complete);
        to_blocking(memory.in);
        to_nonblocking(in);
        spawn("run", [this] {
            requests.notify(payload, BEGIN_REQ, ns(1));
            wait(responses.get_event());
            alarms.notify(ns(1));
            wait(alarms.default_event());
            fifo.put(1);
            wait(fifo.ok_to_get());
            read(to_nonblocking, 1);
            tlm_phase phase = BEGIN_REQ;
            sc_time delay;
            to_blocking->nb_transport_fw(other, phase, delay);
        });
    }
    void take(Payload &taken, const tlm_phase &)
    {
        responses.notify(taken, ns(1));
    }
    // NOLINTNEXTLINE(readability-convert-member-functions-to-static)
    tlm_sync_enum complete(Payload &completed, tlm_phase &, sc_time &)
    {
        succeed(completed);
        return TLM_COMPLETED;
    }
};

} // namespace

bool run_tlm_model(const char *name)
{
    std::string model = name;
    if (model == "transactions") {
        Transactions top("top");
        sc_start();
    } else if (model == "sockets") {
        run_sockets();
    } else if (model == "nested_multi_sockets") {
        run_nested_multi_sockets();
    } else if (model == "unit_tests") {
        run_unit_tests();
    } else if (model == "beside_main_thread") {
        run_beside_main_thread();
    } else if (model == "surprise") {
        run_surprise();
    } else if (model == "accounts") {
        run_accounts();
    } else if (model == "queues") {
        Queues top("top");
        sc_start();
    } else {
        return false;
    }
    return true;
}
