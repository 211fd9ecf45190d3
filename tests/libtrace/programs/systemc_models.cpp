/* Models that need more of SystemC than any_kernel.h has. */
#define SC_INCLUDE_DYNAMIC_PROCESSES
#include "any_kernel.h"

#include <atomic>
#include <systemc>
#include <thread>

using namespace sc_core;

#if SC_VERSION_MAJOR >= 3
#undef SC_HAS_PROCESS
#define SC_HAS_PROCESS(type) static_assert(true)
#endif

static sc_time ns(double count)
{
    return {count, SC_NS};
}

/* The twin of the one in libsim_models.c. */
SC_MODULE(Twin)
{
    sc_event data{"data"}, a{"a"}, b{"b"}, never{"never"};
    sc_signal<bool> flag{"flag"};
    sc_clock clock{"clock", ns(40)};
    sc_in<bool> edge;
    int calls = 0;

    SC_CTOR(Twin)
    {
        edge(clock);
        SC_THREAD(producer);
        SC_THREAD(consumer);
        SC_THREAD(joiner);
        SC_CTHREAD(ticker, edge.pos());
        SC_METHOD(watcher);
        sensitive << flag;
        dont_initialize();
    }

    void producer()
    {
        burn_milliseconds(30);
        wait(ns(10));
        data.notify(SC_ZERO_TIME);
        wait(ns(10));
        data.notify();
        wait(ns(10));
        data.notify(ns(5));
        wait(ns(20));
        never.notify(ns(100));
        never.cancel();
        a.notify(ns(1));
        b.notify(ns(2));
    }

    void consumer()
    {
        for (int round = 0; round < 3; round++)
            wait(data);
        wait(ns(3), never);
        wait(a | never);
        wait(ns(4), b | never);
        wait(ns(1), a & b);
    }

    void joiner()
    {
        wait(a & b);
        wait(never);
    }

    void ticker()
    {
        wait();
        flag = true;
    }

    void watcher()
    {
        if (++calls == 1) {
            next_trigger(never);
            next_trigger(ns(5));
        } else if (calls == 2) {
            burn_milliseconds(20);
            next_trigger(b);
        }
    }
};

struct SlowChannel : sc_prim_channel {
    using sc_prim_channel::request_update;

    void update() override
    {
        burn_milliseconds(20);
    }
};

SC_MODULE(Shares)
{
    SlowChannel channel;

    SC_CTOR(Shares)
    {
        SC_THREAD(work);
    }

    void end_of_elaboration() override
    {
        burn_milliseconds(40);
    }

    void work()
    {
        burn_milliseconds(30);
        channel.request_update();
    }
};

/* Each nanosecond the controller does another thing to the victim, or to itself. */
SC_MODULE(Control)
{
    sc_event never{"never"};
    sc_process_handle victim_handle, method_handle, controller_handle;

    SC_CTOR(Control)
    {
        SC_THREAD(victim);
        victim_handle = sc_get_current_process_handle();
        SC_METHOD(method);
        method_handle = sc_get_current_process_handle();
        SC_THREAD(controller);
        controller_handle = sc_get_current_process_handle();
        SC_THREAD(resumer);
    }

    void victim()
    {
        for (;;) {
            try {
                wait(never);
            } catch (const std::runtime_error &error) {
                std::cout << error.what() << '\n';
            }
        }
    }

    void method()
    {
        try {
            wait(ns(1));
        } catch (const sc_report &) {
            std::cout << "a method cannot wait\n";
        }
    }

    void controller()
    {
        wait(ns(1));
        victim_handle.throw_it(std::runtime_error("thrown"));
        wait(ns(1));
        victim_handle.reset();
        wait(ns(1));
        victim_handle.kill();
        wait(ns(1));
        controller_handle.suspend();
        method_handle.reset();
        wait(ns(1));
        controller_handle.kill();
    }

    void resumer()
    {
        wait(ns(5));
        controller_handle.resume();
    }
};

/* Its processes are virtual members of a second base, which takes an adjustment of `this`. */
struct Greeter {
    const char *greeting = "right this";
    virtual ~Greeter() = default;
};

struct Base : Greeter, sc_module {
    SC_HAS_PROCESS(Base);

    explicit Base(const sc_module_name &name) : sc_module(name)
    {
        SC_METHOD(greet);
    }

    virtual void greet() = 0;
};

struct Channels : Base {
    sc_clock clock{"clock", ns(10)};
    sc_in<bool> edge;
    sc_signal<bool> reset{"reset", true};
    sc_signal<int> number{"number"};
    sc_signal<sc_dt::sc_logic, SC_MANY_WRITERS> logic{"logic"};
    sc_fifo<int> fifo{"fifo"};
    sc_mutex mutex{"mutex"};
    sc_event_queue queue{"queue"};

    SC_HAS_PROCESS(Channels);

    explicit Channels(const sc_module_name &name) : Base(name)
    {
        edge(clock);
        SC_THREAD(writer);
        SC_THREAD(reader);
        SC_CTHREAD(counter, edge.pos());
        reset_signal_is(reset, true);
    }

    void greet() override
    {
        std::cout << greeting << '\n';
    }

    void writer()
    {
        mutex.lock();
        wait(ns(1));
        number = 1;
        wait(ns(1));
        logic = sc_dt::SC_LOGIC_1;
        wait(ns(1));
        fifo.write(1);
        wait(ns(1));
        mutex.unlock();
        queue.notify(ns(1));
        wait(ns(21));
        reset = false;
    }

    void reader()
    {
        wait(number.value_changed_event());
        wait(logic.posedge_event());
        fifo.read();
        mutex.lock();
        wait(queue.default_event());
    }

    void counter()
    {
        for (;;)
            wait(3);
    }
};

/* Each sleeper's wait ends while it is suspended. */
SC_MODULE(Suspension)
{
    sc_event a{"a"}, b{"b"};

    SC_CTOR(Suspension)
    {
        SC_THREAD(controller);
    }

    void controller()
    {
        sc_process_handle sleepers[] = {sc_spawn([this] { wait(a | b); }, "any"),
                                        sc_spawn([this] { wait(a & b); }, "all"),
                                        sc_spawn([this] { wait(ns(2), a & b); }, "late")};
        wait(SC_ZERO_TIME);
        for (auto &sleeper : sleepers)
            sleeper.suspend();
        a.notify(ns(1));
        b.notify(ns(3));
        wait(ns(5));
        for (auto &sleeper : sleepers)
            sleeper.resume();
    }
};

/* Many short methods after a slow kernel: the last of them leaves a long update phase behind. */
SC_MODULE(Crowd)
{
    sc_clock clock{"clock", ns(10)};
    sc_vector<sc_signal<bool>> requests{"requests", 2000}, replies{"replies", 2000};
    struct Heavy : sc_prim_channel {
        using sc_prim_channel::request_update;
        void update() override
        {
            work_for("update", 100);
        }
    } heavy;

    SC_CTOR(Crowd)
    {
        sc_spawn_options options;
        options.spawn_method();
        options.set_sensitivity(&clock.posedge_event());
        for (size_t index = 0; index < requests.size(); index++) {
            sc_spawn([this] { heavy.request_update(); }, nullptr, &options);
            sc_spawn([this, index] {
                wait(requests[index].posedge_event() | replies[index].posedge_event());
            });
        }
    }
};

/* A host thread makes and drops events, while the simulation uses its own. */
static void run_with_host_thread()
{
    std::atomic<bool> is_over{false};
    sc_spawn(
        [&] {
            std::thread host([&] {
                while (!is_over)
                    delete new sc_event;
            });
            for (int round = 0; round < 100000; round++) {
                sc_event done;
                done.notify(ns(1));
                wait(done);
            }
            is_over = true;
            host.join();
        },
        "cpu");
    sc_start();
}

SC_MODULE(Ending)
{
    bool pauses = false;

    SC_CTOR(Ending)
    {
        SC_THREAD(run);
    }

    void run()
    {
        wait(ns(10));
        pauses ? sc_pause() : sc_stop();
        wait(ns(10000));
    }

    void end_of_simulation() override
    {
        burn_milliseconds(50);
    }
};

bool kernel_run_model(const char *name)
{
    std::string model = name;
    if (model == "twin") {
        Twin top("top");
        sc_start(ns(55));
    } else if (model == "shares") {
        Shares top("top");
        sc_start(ns(1));
        burn_milliseconds(10);
        sc_start(ns(1));
    } else if (model == "control") {
        Control top("top");
        sc_start();
    } else if (model == "channels") {
        Channels top("top");
        sc_start(ns(85));
    } else if (model == "suspension") {
        Suspension top("top");
        sc_start();
    } else if (model == "crowd") {
        Crowd top("top");
        sc_start(ns(3000));
    } else if (model == "host_thread") {
        run_with_host_thread();
    } else if (model == "stop" || model == "pause") {
        Ending top("top");
        top.pauses = model == "pause";
        sc_start(ns(1000));
    } else {
        return run_tlm_model(name);
    }
    return true;
}
