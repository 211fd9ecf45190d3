/* Waits of every kind. Each line that the trace should name ends in a comment with a word. */
#include <systemc>
#include <tlm_utils/multi_passthrough_initiator_socket.h>
#include <tlm_utils/multi_passthrough_target_socket.h>
#include <tlm_utils/passthrough_target_socket.h>
#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>
#include <tlm_utils/tlm_quantumkeeper.h>

using namespace sc_core;

SC_MODULE(Uart)
{
    tlm_utils::simple_target_socket<Uart> in{"in"};

    SC_CTOR(Uart)
    {
        in.register_b_transport(this, &Uart::serve);
    }

    void serve(tlm::tlm_generic_payload &, sc_time & delay)
    {
        wait(delay); // target
        delay = SC_ZERO_TIME;
    }
};

SC_MODULE(Cpu)
{
    tlm_utils::simple_initiator_socket<Cpu> out{"out"};
    sc_fifo<int> fifo{"fifo"};
    sc_event spare, irq;

    SC_CTOR(Cpu)
    {
        SC_THREAD(run);
        SC_METHOD(tick);
    }

    void run()
    {
        tlm_utils::tlm_quantumkeeper keeper;
        tlm::tlm_generic_payload payload;
        for (int round = 0; round < 3; round++) {
            wait(1, SC_NS); // first
            wait(2, SC_NS); // second
            keeper.inc(sc_time(3, SC_NS));
            keeper.sync(); // keeper
            sc_time delay(4, SC_NS);
            out->b_transport(payload, delay);
        }
        wait(sc_time(1, SC_NS), irq);     // timeout
        payload.set_address(fifo.read()); // fifo
    }

    void tick()
    {
        if (sc_time_stamp() == SC_ZERO_TIME)
            next_trigger(spare); // last
    }
};

struct FirstBase {
    virtual ~FirstBase() = default;
    virtual void serve_virtual(tlm::tlm_generic_payload &, sc_time &) = 0;
};

struct LaterBase {
    virtual ~LaterBase() = default;
    virtual void serve_thunk(tlm::tlm_generic_payload &, sc_time &) = 0;
};

/* Each callback ends in its wait, which the optimiser makes a jump. */
struct Tails : FirstBase, sc_module, LaterBase {
    tlm_utils::multi_passthrough_initiator_socket<Tails> out{"out"};
    tlm_utils::simple_target_socket<Tails> simple{"simple"}, first{"first"}, later{"later"};
    tlm_utils::simple_target_socket_tagged<Tails> tagged{"tagged"};
    tlm_utils::passthrough_target_socket<Tails> passthrough{"passthrough"};
    tlm_utils::multi_passthrough_target_socket<Tails> multi{"multi"};
    sc_time latencies[6];

    SC_CTOR(Tails)
    {
        simple.register_b_transport(this, &Tails::serve_simple);
        first.register_b_transport(this, &FirstBase::serve_virtual);
        later.register_b_transport(this, &LaterBase::serve_thunk);
        tagged.register_b_transport(this, &Tails::serve_tagged, 0);
        passthrough.register_b_transport(this, &Tails::serve_passthrough);
        multi.register_b_transport(this, &Tails::serve_multi);
        out(simple), out(first), out(later), out(tagged), out(passthrough), out(multi);
        SC_THREAD(run);
    }

    void run()
    {
        tlm::tlm_generic_payload payload;
        sc_time delay;
        for (int index = 0; index < static_cast<int>(out.size()); index++)
            out[index]->b_transport(payload, delay);
    }

    void serve_simple(tlm::tlm_generic_payload &, sc_time &)
    {
        wait(latencies[0]); // tail_simple
    }

    void serve_virtual(tlm::tlm_generic_payload &, sc_time &) override
    {
        wait(latencies[1]); // tail_virtual
    }

    void serve_thunk(tlm::tlm_generic_payload &, sc_time &) override
    {
        wait(latencies[5]); // tail_thunk
    }

    void serve_tagged(int, tlm::tlm_generic_payload &, sc_time &)
    {
        wait(latencies[2]); // tail_tagged
    }

    void serve_passthrough(tlm::tlm_generic_payload &, sc_time &)
    {
        wait(latencies[3]); // tail_passthrough
    }

    void serve_multi(int, tlm::tlm_generic_payload &, sc_time &)
    {
        wait(latencies[4]); // tail_multi
    }
};

int sc_main(int argc, char **)
{
    if (argc > 1) {
        Tails tails("tails");
        sc_start();
        return 0;
    }
    Cpu cpu("cpu");
    Uart uart("uart");
    cpu.out(uart.in);
    sc_start();
    return 0;
}
