#include "models.h"

uint32_t models_running(const struct process *process, uint32_t path)
{
    (void)process, (void)path;
    return 0;
}

void models_add_sample(const struct process *process, uint32_t path, uint64_t weight_ns)
{
    (void)process, (void)path, (void)weight_ns;
}
