/* Runs the workload as Linux's init, in user mode with paging. Then it powers off. */
#include <inttypes.h>
#include <stdio.h>
#include <sys/reboot.h>
#include <termios.h>

#include "workload.h"

int main(void)
{
    uint64_t checksum = 1;

    for (int round = 0; round < ROUNDS; round++)
        checksum += workload(checksum);
    printf("checksum %016" PRIx64 "\n", checksum);
    fflush(stdout);
    tcdrain(fileno(stdout));
    return reboot(RB_POWER_OFF);
}
