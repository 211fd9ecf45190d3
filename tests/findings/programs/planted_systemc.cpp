// The platform of plants.h, on SystemC. Tests find a line by the words in the comment on it.
#include "plants.h"

#include <cstring>
#include <memory>
#include <systemc>
#include <thread>
#include <tlm>
#include <tlm_utils/peq_with_cb_and_phase.h>
#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>
#include <tlm_utils/tlm_quantumkeeper.h>

using namespace sc_core;
using Payload = tlm::tlm_generic_payload;

struct Ram : sc_module {
    tlm_utils::simple_target_socket<Ram> in{"in"};
    unsigned char bytes[RAM_BYTES] = {};
    const bool refuses = is_planted("dmi_refused");

    explicit Ram(const sc_module_name &name) : sc_module(name)
    {
        in.register_b_transport(this, &Ram::access);
        in.register_get_direct_mem_ptr(this, &Ram::grant);
    }

    void access(Payload &payload, sc_time &)
    {
        ram_read(bytes + payload.get_address(), payload.get_data_ptr(), payload.get_data_length());
        payload.set_dmi_allowed(!refuses);
        payload.set_response_status(tlm::TLM_OK_RESPONSE);
    }

    bool grant(Payload &, tlm::tlm_dmi &dmi)
    {
        dmi.set_dmi_ptr(bytes);
        dmi.set_end_address(RAM_BYTES - 1);
        dmi.allow_read_write();
        return !refuses;
    }
};

struct Uart : sc_module {
    tlm_utils::simple_target_socket<Uart> in{"in"};
    const sc_time latency{1, SC_PS};
    bool is_slow = false, waits = false;
    uint32_t checksum = 0;

    explicit Uart(const sc_module_name &name) : sc_module(name)
    {
        in.register_b_transport(this, &Uart::access);
    }

    void access(Payload &payload, sc_time &delay)
    {
        checksum += is_slow ? scramble_slowly(checksum) : scramble(checksum);
        if (waits)
            wait(latency); // the breaker
        else
            delay += latency;
        payload.set_response_status(tlm::TLM_OK_RESPONSE);
    }
};

struct Bus : sc_module {
    tlm_utils::simple_target_socket<Bus> in{"in"};
    tlm_utils::simple_initiator_socket<Bus> ram{"ram"}, uart0{"uart0"}, uart1{"uart1"};

    explicit Bus(const sc_module_name &name) : sc_module(name)
    {
        in.register_b_transport(this, &Bus::route);
        in.register_get_direct_mem_ptr(this, &Bus::route_dmi);
        ram.register_invalidate_direct_mem_ptr(this, &Bus::invalidate);
    }

    void route(Payload &payload, sc_time &delay)
    {
        const uint64_t address = payload.get_address();
        if (address < RAM_BYTES) {
            ram->b_transport(payload, delay);
        } else if (address == UART0 || address == UART1) {
            payload.set_address(0);
            (address == UART0 ? uart0 : uart1)->b_transport(payload, delay);
        } else {
            payload.set_response_status(tlm::TLM_ADDRESS_ERROR_RESPONSE);
        }
    }

    bool route_dmi(Payload &payload, tlm::tlm_dmi &dmi)
    {
        return ram->get_direct_mem_ptr(payload, dmi);
    }

    void invalidate(sc_dt::uint64 start, sc_dt::uint64 end)
    {
        in->invalidate_direct_mem_ptr(start, end);
    }
};

// Lets a host thread wake the kernel, which sleeps while it has nothing else to do.
struct HostLink : sc_prim_channel {
    sc_event done{"done"};

    void run_job()
    {
        async_attach_suspending();
        std::thread worker([this] {
            sleep_briefly();
            async_request_update();
        });
        sc_core::wait(done);
        worker.join();
        async_detach_suspending();
    }

    void update() override
    {
        done.notify(SC_ZERO_TIME);
    }
};

struct Cpu : sc_module {
    SC_HAS_PROCESS(Cpu);

    tlm_utils::simple_initiator_socket<Cpu> out{"out"};
    tlm_utils::tlm_quantumkeeper keeper;
    HostLink link;
    Payload payload;
    Ram &ram;
    const unsigned char *direct = nullptr;
    const bool asks_for_dmi = !is_planted("dmi_unasked");
    uint32_t state = 0;

    Cpu(const sc_module_name &name, Ram &memory) : sc_module(name), ram(memory)
    {
        out.register_invalidate_direct_mem_ptr(this, &Cpu::drop_dmi);
        SC_THREAD(run);
    }

    void drop_dmi(sc_dt::uint64, sc_dt::uint64)
    {
        direct = nullptr;
    }

    uint32_t transact(tlm::tlm_command command, uint64_t address, uint32_t word)
    {
        payload.set_command(command);
        payload.set_address(address);
        payload.set_data_ptr(reinterpret_cast<unsigned char *>(&word));
        payload.set_data_length(sizeof word);
        payload.set_dmi_allowed(false);
        sc_time delay = keeper.get_local_time();
        out->b_transport(payload, delay);
        keeper.set(delay);
        return word;
    }

    uint32_t load(uint64_t address)
    {
        uint32_t word = 0;
        if (direct) {
            std::memcpy(&word, direct + address, sizeof word);
            return word;
        }
        word = transact(tlm::TLM_READ_COMMAND, address, 0);
        if (asks_for_dmi && (payload.is_dmi_allowed() || address == 0)) {
            tlm::tlm_dmi dmi;
            direct = out->get_direct_mem_ptr(payload, dmi) ? dmi.get_dmi_ptr() : nullptr;
        }
        return word;
    }

    void run()
    {
        const bool scrambles = has_parts_for("hot_function");
        const bool invalidates = is_planted("dmi_invalidated");
        const uint64_t second_device = is_planted("errors") ? UNMAPPED : UART1;
        const sc_time cycle(CYCLE_NS, SC_NS);
        uint64_t until_uart = plan.uart_period;

        for (uint64_t job = 0; is_planted("host_wait") && job < plan.steps / 10000; job++) {
            link.run_job();
            wait(QUANTUM_NS, SC_NS);
        }
        keeper.reset();
        for (uint64_t step = 0; step < plan.steps; step++) {
            state = work_on(state, load(4 * step % RAM_BYTES));
            if (scrambles && step % 200 == 0)
                state = plan.is_fixed ? scramble(state) : scramble_slowly(state);
            if (invalidates)
                ram.in->invalidate_direct_mem_ptr(0, RAM_BYTES - 1);
            if (--until_uart == 0) {
                until_uart = plan.uart_period;
                if (plan.uart_period > 2)
                    transact(tlm::TLM_WRITE_COMMAND, UART0, state);
                transact(tlm::TLM_WRITE_COMMAND, second_device, state);
            }
            keeper.inc(cycle);
            if (keeper.need_sync())
                keeper.sync();
        }
        if (is_planted("end_of_time"))
            wait(sc_max_time() - sc_time_stamp()); // the endless wait
        else if (!is_planted("deadlock"))
            sc_stop();
    }
};

struct Timer : sc_module {
    SC_HAS_PROCESS(Timer);

    sc_event irq{"irq"};

    explicit Timer(const sc_module_name &name) : sc_module(name)
    {
        SC_THREAD(tick);
        SC_THREAD(handle);
    }

    void tick()
    {
        for (;;) {
            wait(500005, SC_NS);
            if (!is_planted("polling"))
                irq.notify();
        }
    }

    void handle()
    {
        const bool polls = is_planted("polling"), times_out = is_planted("timeouts");
        const sc_time cycle(CYCLE_NS, SC_NS);
        for (;;) {
            if (polls)
                wait(cycle); // the poll
            else if (times_out)
                wait(cycle, irq); // the timeout
            else
                wait(irq);
        }
    }
};

// Its thread does what one of the causes needs, or ends.
struct Extra : sc_module {
    SC_HAS_PROCESS(Extra);

    sc_event never, first{"first"}, second{"second"};
    sc_mutex mutex{"mutex"};
    sc_fifo<int> fifo{"fifo"};
    std::unique_ptr<sc_clock> clock;
    uint64_t values[DUMPED_SIGNALS] = {};

    explicit Extra(const sc_module_name &name) : sc_module(name)
    {
        SC_THREAD(run);
        SC_THREAD(echo);
        if (has_parts_for("waveforms")) {
            clock = std::make_unique<sc_clock>("clock", 1, SC_US);
            SC_METHOD(toggle);
            sensitive << clock->posedge_event();
        }
    }

    void toggle()
    {
        for (uint64_t &value : values)
            value += 0x9e3779b97f4a7c15;
    }

    void run()
    {
        if (is_planted("deadlock"))
            wait(never); // the vain wait
        while (has_parts_for("blocked")) {
            if (!plan.is_fixed)
                sleep_briefly();
            wait(QUANTUM_NS, SC_NS);
        }
        if (is_planted("spin") || is_planted("delta_loop") || is_planted("notify_loop"))
            hang();
        if (has_parts_for("and_list"))
            wait_for_both();
    }

    // Healthy: the first of the two events wakes nobody, and nor do the channels' own.
    void wait_for_both()
    {
        for (int round = 0; round < 50; round++) {
            mutex.lock();
            fifo.write(round);
            mutex.unlock();
            first.notify(1, SC_NS);
            second.notify(2, SC_NS);
            wait(first & second);
            fifo.read();
        }
    }

    void hang()
    {
        const bool by_deltas = is_planted("delta_loop");
        volatile bool is_ready = !is_planted("spin");
        wait(100, SC_US);
        while (!is_ready) // the spin
            continue;
        for (;;) {
            if (by_deltas) {
                wait(SC_ZERO_TIME);
            } else {
                never.notify();
                wait(never);
            }
        }
    }

    void echo()
    {
        if (!is_planted("notify_loop"))
            return;
        for (;;) {
            wait(never);
            never.notify();
        }
    }
};

struct Platform : sc_module {
    Ram ram{"ram"};
    Cpu cpu{"cpu", ram};
    Bus bus{"bus"};
    Uart uart0{"uart0"}, uart1{"uart1"};
    Extra extra{"extra"};
    std::unique_ptr<Timer> timer;

    explicit Platform(const sc_module_name &name) : sc_module(name)
    {
        cpu.out.bind(bus.in);
        bus.ram.bind(ram.in);
        bus.uart0.bind(uart0.in);
        bus.uart1.bind(uart1.in);
        uart1.is_slow = is_planted("slow_model");
        uart1.waits = is_planted("quantum_breaker");
        if (!has_parts_for("end_of_time") && !has_parts_for("deadlock") &&
            !has_parts_for("host_wait"))
            timer = std::make_unique<Timer>("timer");
    }
};

// Methods that pass a payload to and fro, beside a refresh that keeps time moving.
struct Queues : sc_module {
    SC_HAS_PROCESS(Queues);

    tlm_utils::peq_with_cb_and_phase<Queues> requests{"requests", this, &Queues::send_response};
    tlm_utils::peq_with_cb_and_phase<Queues> responses{"responses", this, &Queues::send_request};
    Payload first;
    int sent = 0;

    explicit Queues(const sc_module_name &name) : sc_module(name)
    {
        SC_METHOD(refresh);
        responses.notify(first, tlm::BEGIN_RESP, sc_time(1, SC_NS));
    }

    void send_request(Payload &payload, const tlm::tlm_phase &)
    {
        if (++sent == 10 * LOST_RESPONSE)
            sc_stop();
        requests.notify(payload, tlm::BEGIN_REQ, sc_time(5, SC_NS));
    }

    void send_response(Payload &payload, const tlm::tlm_phase &)
    {
        if (sent != LOST_RESPONSE || plan.is_fixed)
            responses.notify(payload, tlm::BEGIN_RESP, sc_time(20, SC_NS));
    }

    void refresh()
    {
        next_trigger(7800, SC_NS);
    }
};

int sc_main(int argc, char **argv)
{
    plan_from_arguments(argc, argv, 1);
    sc_report_handler::set_verbosity_level(SC_NONE);
    tlm::tlm_global_quantum::instance().set(sc_time(quantum_ns(), SC_NS));
    if (has_parts_for("lost_response")) {
        Queues top("top");
        start_stopwatch();
        sc_start(100, SC_MS);
        print_result(0);
        return 0;
    }

    auto top = std::make_unique<Platform>("top");
    sc_trace_file *vcd = is_planted("waveforms") ? sc_create_vcd_trace_file("waves") : nullptr;
    for (int i = 0; vcd && i < DUMPED_SIGNALS; i++)
        sc_trace(vcd, top->extra.values[i], "value" + std::to_string(i));
    start_stopwatch();
    sc_start();
    print_result(top->cpu.state);
    if (vcd)
        sc_close_vcd_trace_file(vcd);
    return 0;
}
