// Classes and inlined functions of many shapes, for the tests of names. It needs no SystemC.
#include <array>
#include <cstdio>

#define INLINED inline __attribute__((always_inline))

struct sc_event {
    sc_event();
    long state[5];
};

sc_event::sc_event() : state{}
{
}

namespace chip
{
struct Empty {
};

struct Base {
    virtual ~Base();
    sc_event ready;
};

struct State {
    sc_event done;
    int count = 0;
    sc_event failed;
};

template <int width> struct Core : Base, Empty {
    char flag = 0;
    sc_event irq, lines[3], grid[2][3];
    State state, banks[2];
    std::array<sc_event, 4> queue;
};

Base::~Base() = default;

namespace
{
struct Mixer {
    static INLINED unsigned step(unsigned value)
    {
        return value * value + (value >> 3);
    }
};
} // namespace

INLINED unsigned twice(unsigned value)
{
    return Mixer::step(Mixer::step(value) ^ 5);
}

template <typename Number> __attribute__((noinline)) Number churn(Number count)
{
    Number sum = 0;
    for (Number index = 0; index < count; index++)
        sum += twice(sum + index);
    return sum;
}

unsigned run(unsigned count)
{
    auto lambda = [count](unsigned seed) __attribute__((noinline))
    {
        return twice(seed + count);
    };
    return churn(lambda(count) + lambda(1));
}
} // namespace chip

#define SHOW(member)                                                                               \
    std::printf("%s %td\n", #member,                                                               \
                reinterpret_cast<char *>(&core.member) - reinterpret_cast<char *>(&core))

extern "C" void print_members()
{
    static chip::Core<32> core;
    SHOW(ready);
    SHOW(irq);
    SHOW(lines[0]);
    SHOW(lines[2]);
    SHOW(grid[1][2]);
    SHOW(state.done);
    SHOW(state.failed);
    SHOW(banks[1].failed);
    SHOW(queue[3]);
}
