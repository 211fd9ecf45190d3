#include "samples.h"

#include "symbols/binaries.h"

uint64_t samples_due_ns = UINT64_MAX;

void samples_start(struct shared *shared)
{
    binaries_start(shared);
}

void samples_collect(void)
{
}

void samples_bill(const struct process *process, uint64_t until_ns)
{
    (void)process, (void)until_ns;
}

void samples_drop(uint64_t until_ns)
{
    (void)until_ns;
}

void samples_finish(void)
{
}

void samples_save(const struct process *running)
{
    (void)running;
}
