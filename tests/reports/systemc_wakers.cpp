// Wake-ups whose sender depends on where a delta cycle ends.
#include <systemc>

using namespace sc_core;

struct Top : sc_module {
    SC_HAS_PROCESS(Top);

    sc_event both{"both"}, late{"late"};
    sc_signal<bool> go{"go"};

    explicit Top(const sc_module_name &name) : sc_module(name)
    {
        SC_THREAD(source);
        SC_THREAD(left);
        SC_THREAD(right);
        SC_THREAD(relay);
    }

    // Nobody hears the notification of `late`, and only a signal begins the next cycle.
    void source()
    {
        wait(1, SC_NS);
        both.notify(SC_ZERO_TIME);
        wait(1, SC_NS);
        late.notify(SC_ZERO_TIME);
        go.write(true);
    }

    // Whichever of the two runs first notifies again before the other has run.
    void left()
    {
        wait(both);
        both.notify(SC_ZERO_TIME);
    }

    void right()
    {
        left();
    }

    void relay()
    {
        wait(go.posedge_event());
        late.notify(SC_ZERO_TIME);
        wait(late);
    }
};

int sc_main(int, char **)
{
    Top top("top");
    sc_start();
    return 0;
}
