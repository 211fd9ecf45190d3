// A small SystemC platform that is far slower than it need be. The tutorial finds out why.
//
//     c++ -O2 -g slow_platform.cpp $(pkg-config --cflags --libs systemc) -o slow_platform
//
// A processor adds up a buffer in RAM, and after each word reads a timer to check its deadline.
#include <cstring>
#include <iostream>
#include <systemc>
#include <tlm>
#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>
#include <tlm_utils/tlm_quantumkeeper.h>
#include <vector>

using namespace sc_core;
using Payload = tlm::tlm_generic_payload;

constexpr uint64_t RAM_BYTES = 0x10000;
constexpr uint64_t TIMER_BASE = 0x10000;
constexpr unsigned WORDS = 5000000;

struct Ram : sc_module {
    tlm_utils::simple_target_socket<Ram> socket{"socket"};
    std::vector<unsigned char> bytes = std::vector<unsigned char>(RAM_BYTES, 1);

    explicit Ram(const sc_module_name &name) : sc_module(name)
    {
        socket.register_b_transport(this, &Ram::read);
        socket.register_get_direct_mem_ptr(this, &Ram::grant_dmi);
    }

    void read(Payload &payload, sc_time &)
    {
        std::memcpy(payload.get_data_ptr(), &bytes[payload.get_address()],
                    payload.get_data_length());
        payload.set_dmi_allowed(true);
        payload.set_response_status(tlm::TLM_OK_RESPONSE);
    }

    bool grant_dmi(Payload &, tlm::tlm_dmi &dmi)
    {
        dmi.set_dmi_ptr(bytes.data());
        dmi.set_end_address(RAM_BYTES - 1);
        dmi.allow_read();
        return true;
    }
};

// Its one register counts microseconds.
struct Timer : sc_module {
    tlm_utils::simple_target_socket<Timer> socket{"socket"};
    const sc_time latency{20, SC_NS}, tick{1, SC_US};

    explicit Timer(const sc_module_name &name) : sc_module(name)
    {
        socket.register_b_transport(this, &Timer::read);
    }

    void read(Payload &payload, sc_time &delay)
    {
        wait(latency);
        const auto count = static_cast<uint32_t>((sc_time_stamp() + delay).value() / tick.value());
        std::memcpy(payload.get_data_ptr(), &count, sizeof count);
        payload.set_response_status(tlm::TLM_OK_RESPONSE);
    }
};

struct Bus : sc_module {
    tlm_utils::simple_target_socket<Bus> from_cpu{"from_cpu"};
    tlm_utils::simple_initiator_socket<Bus> to_ram{"to_ram"}, to_timer{"to_timer"};

    explicit Bus(const sc_module_name &name) : sc_module(name)
    {
        from_cpu.register_b_transport(this, &Bus::route);
        from_cpu.register_get_direct_mem_ptr(this, &Bus::route_dmi);
    }

    void route(Payload &payload, sc_time &delay)
    {
        if (payload.get_address() < TIMER_BASE) {
            to_ram->b_transport(payload, delay);
        } else {
            payload.set_address(payload.get_address() - TIMER_BASE);
            to_timer->b_transport(payload, delay);
        }
    }

    bool route_dmi(Payload &payload, tlm::tlm_dmi &dmi)
    {
        return payload.get_address() < TIMER_BASE && to_ram->get_direct_mem_ptr(payload, dmi);
    }
};

struct Cpu : sc_module {
    SC_HAS_PROCESS(Cpu);

    tlm_utils::simple_initiator_socket<Cpu> socket{"socket"};
    tlm_utils::tlm_quantumkeeper keeper;
    Payload payload;
    tlm::tlm_dmi dmi;

    explicit Cpu(const sc_module_name &name) : sc_module(name)
    {
        SC_THREAD(run);
    }

    uint32_t load(uint64_t address)
    {
        uint32_t word = 0;
        if (dmi.is_read_allowed() && address <= dmi.get_end_address()) {
            std::memcpy(&word, dmi.get_dmi_ptr() + address, sizeof word);
            return word;
        }
        payload.set_read();
        payload.set_address(address);
        payload.set_data_ptr(reinterpret_cast<unsigned char *>(&word));
        payload.set_data_length(sizeof word);
        payload.set_dmi_allowed(false);
        sc_time delay = keeper.get_local_time();
        socket->b_transport(payload, delay);
        keeper.set(delay);
        if (payload.is_dmi_allowed())
            socket->get_direct_mem_ptr(payload, dmi);
        return word;
    }

    void run()
    {
        const sc_time cycle(10, SC_NS);
        uint32_t sum = 0, now_us = 0;
        keeper.reset();
        for (uint64_t index = 0; index < WORDS; index++) {
            sum += load(4 * index % RAM_BYTES);
            now_us = load(TIMER_BASE);
            keeper.inc(cycle);
            if (keeper.need_sync())
                keeper.sync();
        }
        keeper.sync();
        std::cout << "sum " << sum << " after " << now_us << " us\n";
    }
};

int sc_main(int, char **)
{
    tlm::tlm_global_quantum::instance().set(sc_time(100, SC_US));
    Cpu cpu("cpu");
    Bus bus("bus");
    Ram ram("ram");
    Timer timer("timer");
    cpu.socket.bind(bus.from_cpu);
    bus.to_ram.bind(ram.socket);
    bus.to_timer.bind(timer.socket);
    sc_start();
    return 0;
}
