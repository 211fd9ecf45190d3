/* A driver for the virtio disk, whose output is the same here and on QEMU. */
#include "bare.h"

#define DISK(offset) REGISTER(uint32_t, 0x10001000 + (offset))

enum {
    READ,
    WRITE,
    QUEUE_SIZE = 8,
    NEXT = 1,
    WRITABLE = 2,
};

static volatile struct {
    uint64_t address;
    uint32_t size;
    uint16_t flags, next;
} table[QUEUE_SIZE] __attribute__((aligned(16)));

static volatile uint16_t available[2 + QUEUE_SIZE + 1],
    used[2 + 4 * QUEUE_SIZE + 1] __attribute__((aligned(16)));
static volatile uint64_t header[2];
static volatile uint32_t data[256];
static volatile uint8_t status;

static void start(void)
{
    DISK(0x70) = 3;
    DISK(0x24) = 1;
    DISK(0x20) = 1;
    DISK(0x70) = 11;
    DISK(0x38) = QUEUE_SIZE;
    DISK(0x80) = (uintptr_t)table;
    DISK(0x90) = (uintptr_t)available;
    DISK(0xa0) = (uintptr_t)used;
    DISK(0x84) = DISK(0x94) = DISK(0xa4) = 0;
    DISK(0x44) = 1;
    DISK(0x70) = 15;
    PLIC(4) = 1;
    PLIC(0x2000) = 2;
}

static void describe(int index, volatile void *address, uint32_t size, uint16_t flags)
{
    table[index].address = (uintptr_t)address;
    table[index].size = size;
    table[index].flags = flags;
    table[index].next = index + 1;
}

static void request(const char *name, uint32_t type, uint64_t sector, uint32_t size)
{
    header[0] = type;
    header[1] = sector;
    describe(0, header, sizeof header, NEXT);
    describe(1, data, size, type == WRITE ? NEXT : NEXT | WRITABLE);
    describe(2, &status, 1, WRITABLE);
    available[1]++;
    __sync_synchronize();
    DISK(0x50) = 0;
    uint32_t source;
    while (!(source = PLIC(0x200004)))
        sleep_for(0x800);
    show(name, source << 24 | DISK(0x60) << 16 | used[1] << 8 | status);
    DISK(0x64) = 1;
    PLIC(0x200004) = source;
}

int main(void)
{
    for (int offset = 0; offset < 16; offset += 4)
        show("identity", DISK(offset));
    show("read-only", DISK(0x10) >> 5 & 1);
    show("sectors", DISK(0x100));
    start();
    request("read", READ, 2, 1024);
    show("data", data[200]);
    request("write", WRITE, 5, 1024);
    request("past the end", WRITE, DISK(0x100) - 1, 1024);
    request("part of a sector", READ, 0, 100);
    request("unknown", 77, 0, 512);
    return 0;
}
