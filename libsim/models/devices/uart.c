/* The registers of National Semiconductor's PC16550D, one byte apart. */
#include "device.h"

#include <sim/uart.h>
#include <string.h>

enum {
    FIFO_SIZE = 16,
    CLOCK_HZ = 3686400,
};

enum {
    RBR,
    THR,
    IER,
    IIR,
    FCR,
    LCR,
    MCR,
    LSR,
    MSR,
    SCR,
};

enum {
    IER_RECEIVED = 0x01,
    IER_THR_EMPTY = 0x02,
    IER_LINE = 0x04,
    IER_MODEM = 0x08,

    IIR_MODEM = 0x00,
    IIR_NONE = 0x01,
    IIR_THR_EMPTY = 0x02,
    IIR_RECEIVED = 0x04,
    IIR_LINE = 0x06,
    IIR_TIMEOUT = 0x0c,
    IIR_FIFOS = 0xc0,

    FCR_ENABLE = 0x01,
    FCR_CLEAR_RECEIVER = 0x02,
    FCR_CLEAR_TRANSMITTER = 0x04,

    LCR_DIVISOR = 0x80,

    MCR_RTS = 0x02,
    MCR_LOOP = 0x10,

    LSR_DATA = 0x01,
    LSR_OVERRUN = 0x02,
    LSR_ALL_SENT = 0x60,

    MSR_CHANGES = 0x0f,
    MSR_RING = 0x40,
    MSR_CONNECTED = 0xb0,
};

struct queue {
    uint8_t bytes[FIFO_SIZE];
    unsigned count;
};

struct sim_uart {
    struct device device;
    struct sim_uart_config config;
    sim_irq_out *irq;
    sim_event *arrived;
    /* Input has a queue of its own, so that a driver's resets and self-tests lose none of it. */
    struct queue input, looped;
    uint8_t divisor[2];
    bool thr_empty, overrun; /* until the guest acknowledges them */
    bool just_polled, listening, input_is_dry;
};

static bool is_set(const sim_uart *uart, size_t row, unsigned bits)
{
    return device_get(&uart->device, row) & bits;
}

static struct queue *receiver(sim_uart *uart)
{
    return uart->looped.count || is_set(uart, MCR, MCR_LOOP) ? &uart->looped : &uart->input;
}

static unsigned interrupt_cause(sim_uart *uart)
{
    static const unsigned triggers[] = {1, 4, 8, 14};
    unsigned enabled = device_get(&uart->device, IER), fcr = device_get(&uart->device, FCR);
    unsigned waiting = receiver(uart)->count;

    if (enabled & IER_LINE && uart->overrun)
        return IIR_LINE;
    if (enabled & IER_RECEIVED && waiting)
        return fcr & FCR_ENABLE && waiting < triggers[fcr >> 6] ? IIR_TIMEOUT : IIR_RECEIVED;
    if (enabled & IER_THR_EMPTY && uart->thr_empty)
        return IIR_THR_EMPTY;
    return enabled & IER_MODEM && is_set(uart, MSR, MSR_CHANGES) ? IIR_MODEM : IIR_NONE;
}

static void update(sim_uart *uart)
{
    while (uart->listening && !uart->input_is_dry && uart->input.count < FIFO_SIZE) {
        int byte = uart->config.input ? uart->config.input(uart->config.data) : -1;
        uart->input_is_dry = byte < 0;
        if (byte >= 0)
            uart->input.bytes[uart->input.count++] = byte;
    }
    sim_irq_set(uart->irq, interrupt_cause(uart) != IIR_NONE);
}

static void receive(void *data)
{
    sim_uart *uart = data;
    uart->input_is_dry = false;
    update(uart);
}

static void drop_first_byte(struct queue *queue)
{
    if (queue->count)
        memmove(queue->bytes, queue->bytes + 1, --queue->count);
}

static void loop_back(sim_uart *uart, uint8_t byte)
{
    bool has_fifo = is_set(uart, FCR, FCR_ENABLE);
    if (uart->looped.count < (has_fifo ? FIFO_SIZE : 1)) {
        uart->looped.bytes[uart->looped.count++] = byte;
        return;
    }
    uart->overrun = true;
    if (!has_fifo)
        uart->looped.bytes[0] = byte;
}

static void transmit(sim_uart *uart, uint8_t byte)
{
    /* Writing THR acknowledges its interrupt, so the line falls before it rises again. */
    uart->thr_empty = false;
    if (sim_irq_out_level(uart->irq))
        sim_irq_set(uart->irq, interrupt_cause(uart) != IIR_NONE);
    if (is_set(uart, MCR, MCR_LOOP))
        loop_back(uart, byte);
    else if (uart->config.output)
        uart->config.output(uart->config.data, byte);
    else
        putchar(byte);
    uart->thr_empty = true;
}

/* In loopback, DTR, RTS, OUT1 and OUT2 come back as DSR, CTS, RI and DCD. */
static void update_modem_lines(sim_uart *uart, unsigned mcr)
{
    unsigned before = device_get(&uart->device, MSR);
    unsigned lines =
        mcr & MCR_LOOP ? (mcr & 1) << 5 | (mcr & 2) << 3 | (mcr & 12) << 4 : MSR_CONNECTED;
    unsigned changed = (before ^ lines) & ~(lines & MSR_RING); /* only the end of a ring counts */
    device_set(&uart->device, MSR, lines | changed >> 4 | (before & MSR_CHANGES));
}

/* As on QEMU, a wider access reaches only the register at its address. */
static bool is_addressed(const struct sim_register_access *access);

static uint8_t *divisor_at(sim_uart *uart, size_t row)
{
    return row <= IER && is_set(uart, LCR, LCR_DIVISOR) ? &uart->divisor[row == IER] : NULL;
}

static unsigned value_of(sim_uart *uart, size_t row)
{
    const uint8_t *divisor = divisor_at(uart, row);
    const struct queue *received = receiver(uart);
    if (divisor)
        return *divisor;
    switch (row) {
    case RBR:
        return received->count ? received->bytes[0] : 0;
    case IIR:
        return interrupt_cause(uart) | (is_set(uart, FCR, FCR_ENABLE) ? IIR_FIFOS : 0);
    case LSR:
        return LSR_ALL_SENT | (received->count ? LSR_DATA : 0) | (uart->overrun ? LSR_OVERRUN : 0);
    default:
        return device_get(&uart->device, row);
    }
}

/* Reading a register takes its byte, or acknowledges what it showed. */
static void acknowledge(sim_uart *uart, size_t row, unsigned value)
{
    switch (row) {
    case RBR:
        drop_first_byte(receiver(uart));
        break;
    case IIR:
        uart->thr_empty &= (value & ~IIR_FIFOS) != IIR_THR_EMPTY;
        break;
    case LSR:
        if (!uart->overrun) { /* nothing changes, and polling should be cheap */
            uart->just_polled = true;
            return;
        }
        uart->overrun = false;
        break;
    case MSR:
        device_set(&uart->device, MSR, value & ~MSR_CHANGES);
        break;
    default:
        return;
    }
    uart->just_polled = row == LSR;
    update(uart);
}

static uint64_t read_register(void *data, struct sim_register_access *access)
{
    sim_uart *uart = data;
    if (access->debug)
        return value_of(uart, access->row);
    if (!is_addressed(access))
        return 0;
    /* A driver that only sends reads LSR once for each byte. Twice, and it waits for input. */
    if (access->row == LSR && uart->just_polled && !uart->listening) {
        uart->listening = true;
        update(uart);
    }
    unsigned value = value_of(uart, access->row);
    if (!divisor_at(uart, access->row))
        acknowledge(uart, access->row, value);
    return value;
}

static void write_register(void *data, struct sim_register_access *access)
{
    sim_uart *uart = data;
    uint8_t *divisor = divisor_at(uart, access->row);
    unsigned value = access->value, before = access->previous;

    if (divisor || !is_addressed(access)) {
        if (is_addressed(access))
            *divisor = access->written;
        device_set(&uart->device, access->row, before);
        return;
    }
    switch (access->row) {
    case THR:
        transmit(uart, value);
        break;
    case IER:
        uart->thr_empty |= (value & ~before & IER_THR_EMPTY) != 0;
        uart->listening |= value & IER_RECEIVED;
        break;
    case FCR:
        if (value & FCR_CLEAR_RECEIVER || (value ^ before) & FCR_ENABLE)
            uart->looped.count = 0;
        /* The data sheet makes the first transmit interrupt after a change of FCR0 immediate. */
        uart->thr_empty |= value & FCR_CLEAR_TRANSMITTER || (value ^ before) & FCR_ENABLE;
        break;
    case MCR:
        update_modem_lines(uart, value);
        uart->listening |= (value & (MCR_RTS | MCR_LOOP)) == MCR_RTS;
        break;
    default:
        break;
    }
    uart->just_polled = false;
    update(uart);
}

#define READABLE .flags = SIM_REG_READ_ONLY, .read = read_register
#define WRITABLE .flags = SIM_REG_WRITE_ONLY, .write = write_register
#define BOTH .read = read_register, .write = write_register

static const struct sim_register table[] = {
    [RBR] = {.name = "rbr", .offset = 0, READABLE},
    [THR] = {.name = "thr", .offset = 0, WRITABLE},
    [IER] = {.name = "ier", .offset = 1, .fixed = 0xf0, BOTH},
    [IIR] = {.name = "iir", .offset = 2, .reset = IIR_NONE, READABLE},
    [FCR] = {.name = "fcr", .offset = 2, WRITABLE},
    [LCR] = {.name = "lcr", .offset = 3, BOTH},
    [MCR] = {.name = "mcr", .offset = 4, .fixed = 0xe0, BOTH},
    [LSR] = {.name = "lsr", .offset = 5, .reset = LSR_ALL_SENT, READABLE},
    [MSR] = {.name = "msr", .offset = 6, .reset = MSR_CONNECTED, READABLE},
    [SCR] = {.name = "scr", .offset = 7, BOTH},
};

static bool is_addressed(const struct sim_register_access *access)
{
    return access->payload->address == table[access->row].offset;
}

sim_uart *sim_uart_new(sim_module *parent, const char *name, const struct sim_uart_config *config)
{
    static const struct sim_uart_config defaults;
    config = config ? config : &defaults;
    struct sim_registers_config registers = {.table = table,
                                             .rows = COUNT_OF(table),
                                             .size = 1,
                                             .flags = SIM_REG_WIDE | SIM_REG_PURE,
                                             .latency = config->latency};
    sim_uart *uart = device_new(parent, name, sizeof *uart, registers);
    if (!uart)
        return NULL;
    uart->config = *config;
    uart->irq = device_irq_new(&uart->device, "irq");
    uart->arrived = device_handler_new(&uart->device, "input", "receive", receive, uart);
    return uart->irq && uart->arrived ? uart : NULL;
}

sim_target *sim_uart_socket(sim_uart *uart)
{
    return uart ? sim_registers_socket(uart->device.bank) : NULL;
}

sim_irq_out *sim_uart_irq(sim_uart *uart)
{
    return uart ? uart->irq : NULL;
}

void sim_uart_input_arrived(sim_uart *uart)
{
    if (!SIM_REQUIRE(uart))
        return;
    sim_event_notify_after(uart->arrived, 0);
}

void sim_uart_describe(const sim_uart *uart, sim_devicetree *tree,
                       const struct sim_devicetree_place *place)
{
    if (!SIM_REQUIRE(uart) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place))
        return;
    sim_devicetree_begin_device(tree, "serial", place, SIM_UART_SIZE);
    DEVICE_COMPATIBLE(tree, "ns16550a");
    sim_devicetree_cell(tree, "clock-frequency", CLOCK_HZ);
    sim_devicetree_end(tree);
}
