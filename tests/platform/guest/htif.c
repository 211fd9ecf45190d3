/* Prints through tohost's console and its system call, echoes keys up to a dot, and exits with 5.
 */
#include "bare.h"

__attribute__((aligned(64))) volatile uint64_t tohost, fromhost;

static void send(uint64_t device, uint64_t operation, uint64_t payload)
{
    uint64_t command = device << 56 | operation << 48 | payload;
    while (tohost)
        continue;
#ifdef HALVES
    REGISTER(uint32_t, &tohost) = command;
    REGISTER(uint32_t, (uintptr_t)&tohost + 4) = command >> 32;
#else
    tohost = command;
#endif
}

static uint64_t receive(void)
{
    while (!fromhost)
        continue;
    uint64_t answer = fromhost;
    fromhost = 0;
    return answer;
}

int main(void)
{
    for (const char *c = "ace\n"; *c; c++)
        send(1, 1, *c);
#ifdef CALLS
    static volatile uint64_t call[8] = {64, 1, (uintptr_t) "written\n", 8};
    send(0, 0, (uintptr_t)call);
    if (receive() != 1 || call[0] != 8)
        return 1;
    for (char key = 0; key != '.'; send(1, 1, key)) {
        send(1, 0, 0);
        key = receive();
    }
#endif
    send(0, 0, 5 << 1 | 1);
    for (;;)
        continue;
}
