#include "host_float.h"

#include <fenv.h>

bool riscv_host_float_is_standard(void)
{
    /* Loading a library that was built with -ffast-math makes the whole process flush to zero. */
    volatile double subnormal = DBL_TRUE_MIN;

#ifdef __GLIBC__
    /* The guest's overflow must not become the host's SIGFPE. */
    if (fegetexcept() > 0)
        return false;
#endif
    return FLT_EVAL_METHOD == 0 && fegetround() == FE_TONEAREST && subnormal + subnormal != 0;
}
