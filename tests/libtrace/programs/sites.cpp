/* Waits of every kind. Each line that the trace should name ends in a comment with a word. */
#include <systemc>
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

int sc_main(int, char **)
{
    Cpu cpu("cpu");
    Uart uart("uart");
    cpu.out(uart.in);
    sc_start();
    return 0;
}
