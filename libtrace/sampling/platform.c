#include "platform.h"

void sampling_begin(struct shared *shared)
{
    (void)shared;
}

void sampling_end(void)
{
}
