/* Atomics against initiators that are no harts, and against harts of other boards. */
#include "system.h"

#define AMOOR 8

static uint64_t slow_word;

/* Reads take 10 ns, and writes take as long as `data` says. */
static void serve_slowly(void *write_ns, sim_payload *payload, sim_time *delay)
{
    sim_wait_time(*delay + sim_ns(payload->command == SIM_READ ? 10 : *(unsigned *)write_ns));
    *delay = 0;
    sim_payload_serve(payload, &slow_word, sizeof slow_word);
}

static sim_riscv *slow_system(unsigned *write_ns, uint64_t address)
{
    struct sim_target_ops ops = {.b_transport = serve_slowly};

    slow_word = 0;
    make_system((struct sim_memory_config){0});
    sim_bus_map(bus, sim_target_new(NULL, "slow", &ops, write_ns), DEVICE, sizeof slow_word);
    return add_hart((struct sim_riscv_config){.a0 = address, .a1 = 1});
}

struct writer {
    unsigned start_ns, count;
    uint64_t address;
    uint32_t values[2];
    sim_initiator *socket;
};

static void write_values(void *data)
{
    struct writer *writer = data;

    sim_wait_time(sim_ns(writer->start_ns));
    for (unsigned i = 0; i < writer->count; i++)
        sim_write(writer->socket, writer->address, &writer->values[i], 4, NULL);
}

static void add_writer(struct writer *writer)
{
    writer->socket = sim_initiator_new(NULL, "dma", NULL, NULL);
    assert_true(sim_bind(writer->socket, sim_bus_input(bus)));
    sim_thread_new(NULL, "dma_run", write_values, writer);
}

/* The write comes wholly before the AMO or wholly after it, whenever it starts and ends. */
TEST(an_amo_loses_no_write_of_a_device)
{
    for (unsigned write_ns = 1; write_ns < 40; write_ns += 6) {
        for (unsigned start_ns = 1; start_ns < 45; start_ns++) {
            sim_riscv *hart = slow_system(&write_ns, DEVICE);
            struct writer writer = {start_ns, 1, DEVICE, {0x100}, NULL};

            add_writer(&writer);
            for (unsigned i = 0; i < 12; i++)
                PUT_CODE(RAM + 4 * i, NOP, atomic(AMOOR, WORD, 5, 10, 11), WFI);
            sim_run(sim_us(1));
            assert_int_equal(slow_word, sim_riscv_register(hart, 5) ? 0x101 : 0x100);
            sim_reset();
        }
    }
}

/* Time passes between the LR and the SC: in transactions, or else as the quanta end. */
static uint64_t result_of_sc(uint64_t address, uint64_t written, bool in_transactions)
{
    unsigned write_ns = 1;
    sim_riscv *hart = slow_system(&write_ns, address);
    struct writer writer = {15, 2, written, {7, 0}, NULL};

    sim_set_global_quantum(in_transactions ? sim_us(1) : 0);
    sim_riscv_set_register(hart, 12, DEVICE);
    add_writer(&writer);
    PUT_CODE(RAM, atomic(LR, WORD, 5, 10, 0), addi(1, 0, 20), addi(1, 1, -1),
             in_transactions ? load(WORD, 0, 12, 4) : NOP, branch(BNE, 1, 0, -8),
             atomic(SC, WORD, 5, 10, 11), WFI);
    sim_run(sim_us(1));

    uint64_t result = sim_riscv_register(hart, 5);

    sim_reset();
    return result;
}

TEST(an_sc_fails_after_a_device_wrote_and_restored_the_value)
{
    for (int in_transactions = 0; in_transactions < 2; in_transactions++) {
        assert_int_equal(result_of_sc(DATA, DATA, in_transactions), 1);
        assert_int_equal(result_of_sc(DEVICE, DEVICE, in_transactions), 1);
    }
    assert_int_equal(result_of_sc(DEVICE, DEVICE + 4, true), 0);
}

TEST(a_hart_of_another_board_breaks_no_reservation)
{
    unsigned write_ns = 10;

    sim_set_global_quantum(sim_us(1));
    slow_system(&write_ns, DEVICE);
    PUT_CODE(RAM, load(WORD, 5, 10, 0), atomic(AMOOR, WORD, 0, 10, 0), jal(0, -4));

    sim_riscv *hart = slow_system(&write_ns, DEVICE);

    PUT_CODE(RAM, atomic(LR, WORD, 5, 10, 0), atomic(SC, WORD, 5, 10, 0), branch(BNE, 5, 0, -8),
             WFI);
    sim_run(sim_us(10));
    assert_int_equal(sim_riscv_counters(hart).instructions, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(an_amo_loses_no_write_of_a_device),
        UNIT(an_sc_fails_after_a_device_wrote_and_restored_the_value),
        UNIT(a_hart_of_another_board_breaks_no_reservation),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
