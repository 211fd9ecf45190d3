#include "rig.h"

enum {
    DATA,
    IER,
    IIR,
    FCR = IIR,
    LCR,
    MCR,
    LSR,
    MSR,
    SCR,
};

static sim_uart *uart;
static const char *typed;
static char sent[64];

static void output(void *data, uint8_t byte)
{
    (void)data;
    sent[strlen(sent)] = (char)byte;
}

static int input(void *data)
{
    (void)data;
    return *typed ? *typed++ : -1;
}

static void begin(const char *text)
{
    typed = text;
    memset(sent, 0, sizeof sent);
    uart = sim_uart_new(NULL, "uart", &(struct sim_uart_config){.output = output, .input = input});
    rig_begin(sim_uart_socket(uart), SIM_UART_SIZE);
}

static bool interrupted(void)
{
    return sim_irq_out_level(sim_uart_irq(uart));
}

TEST(the_divisor_hides_the_first_two_registers)
{
    begin("");
    put(IER, 1, 0x05);
    put(LCR, 1, 0x83);
    put(DATA, 1, 0x12);
    put(IER, 1, 0xf4);
    assert_int_equal(get(DATA, 1) | get(IER, 1) << 8, 0xf412);
    put(LCR, 1, 0x03);
    assert_int_equal(get(IER, 1), 0x05);
    put(DATA, 1, 'a');
    assert_string_equal(sent, "a");
}

TEST(changing_or_clearing_the_fifos_raises_the_transmit_interrupt)
{
    static const unsigned controls[] = {0x01, 0x05, 0x00}, causes[] = {0xc2, 0xc2, 0x02};
    begin("");
    put(IER, 1, 0x02);
    get(IIR, 1);
    for (int i = 0; i < 3; i++) {
        assert_false(interrupted());
        put(FCR, 1, controls[i]);
        assert_true(interrupted());
        assert_int_equal(get(IIR, 1), causes[i]);
    }
    put(FCR, 1, 0x00);
    assert_false(interrupted());
}

TEST(a_debugger_sees_the_input_and_takes_none)
{
    uint8_t registers[8];
    begin("x");
    put(IER, 1, 0x01);
    assert_int_equal(sim_debug_read(rig.socket, 0, registers, 8), 8);
    assert_true(registers[DATA] == 'x' && registers[IIR] == 0x04 && registers[LSR] == 0x61);
    assert_int_equal(get(DATA, 1), 'x');
}

TEST(a_wide_access_reaches_one_register)
{
    begin("");
    put(LCR, 1, 0x03);
    put(DATA, 4, 0xffffff00 | 'w');
    assert_string_equal(sent, "w");
    assert_int_equal(get(IER, 1), 0);
    assert_int_equal(get(LCR, 1), 0x03);
}

TEST(reading_iir_acknowledges_an_empty_transmitter)
{
    begin("");
    put(IER, 1, 0x02);
    assert_true(interrupted());
    assert_int_equal(get(IIR, 1), 0x02);
    assert_int_equal(get(IIR, 1), 0x01);
    assert_false(interrupted());
    put(DATA, 1, 'a');
    assert_true(interrupted());
}

static void count_rise(void *count, unsigned tag, bool level)
{
    (void)tag;
    *(unsigned *)count += level;
}

/* An edge-triggered controller needs this from a driver that never reads IIR. */
TEST(each_byte_sent_raises_the_transmit_interrupt_anew)
{
    unsigned rises = 0;
    begin("");
    sim_irq_in *line = sim_irq_in_new(NULL, "line", count_rise, &rises, 0);
    assert_true(sim_irq_bind(sim_uart_irq(uart), line));
    put(IER, 1, 0x02);
    put(DATA, 1, 'a');
    put(DATA, 1, 'b');
    assert_int_equal(rises, 3);
}

TEST(input_outlasts_a_driver_that_starts_up_and_prints)
{
    const char *text = "more than the sixteen bytes of the FIFO";
    begin(text);
    get(LSR, 1);
    get(DATA, 1);
    get(LSR, 1);
    put(DATA, 1, '>');
    assert_ptr_equal(typed, text);
    get(LSR, 1);
    for (const char *next = text; *next; next++) {
        assert_int_equal(get(LSR, 1), 0x61);
        put(FCR, 1, 0x07);
        assert_int_equal(get(DATA, 1), *next);
    }
    assert_int_equal(get(LSR, 1), 0x60);
}

TEST(late_input_interrupts_as_data_and_then_as_a_timeout)
{
    begin("");
    put(FCR, 1, 0x41);
    put(IER, 1, 0x03);
    typed = "abcd";
    assert_int_equal(get(IIR, 1), 0xc2);
    assert_false(interrupted());
    sim_uart_input_arrived(uart);
    pass_time(0);
    assert_true(interrupted());
    assert_int_equal(get(IIR, 1), 0xc4);
    assert_int_equal(get(DATA, 1), 'a');
    assert_int_equal(get(IIR, 1), 0xcc);
}

TEST(loopback_returns_bytes_and_overruns)
{
    begin("typed");
    put(FCR, 1, 0x01);
    put(MCR, 1, 0x10);
    put(IER, 1, 0x05);
    for (int byte = 0; byte < 17; byte++)
        put(DATA, 1, byte);
    assert_int_equal(get(IIR, 1), 0xc6);
    assert_int_equal(get(LSR, 1), 0x63);
    for (int byte = 0; byte < 16; byte++)
        assert_int_equal(get(DATA, 1), byte);
    assert_int_equal(get(LSR, 1), 0x60);
    assert_string_equal(sent, "");
    put(MCR, 1, 0);
    assert_int_equal(get(DATA, 1), 't');
}

TEST(loopback_returns_the_modem_lines)
{
    begin("");
    put(IER, 1, 0x08);
    put(MCR, 1, 0x1f);
    assert_int_equal(get(MSR, 1), 0xf0);
    put(MCR, 1, 0x1a);
    assert_int_equal(get(IIR, 1), 0x00);
    assert_int_equal(get(MSR, 1), 0x96);
    assert_false(interrupted());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(the_divisor_hides_the_first_two_registers),
        UNIT(changing_or_clearing_the_fifos_raises_the_transmit_interrupt),
        UNIT(a_debugger_sees_the_input_and_takes_none),
        UNIT(a_wide_access_reaches_one_register),
        UNIT(reading_iir_acknowledges_an_empty_transmitter),
        UNIT(each_byte_sent_raises_the_transmit_interrupt_anew),
        UNIT(input_outlasts_a_driver_that_starts_up_and_prints),
        UNIT(late_input_interrupts_as_data_and_then_as_a_timeout),
        UNIT(loopback_returns_bytes_and_overruns),
        UNIT(loopback_returns_the_modem_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
