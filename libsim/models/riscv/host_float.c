#include "host_float.h"

#ifdef __x86_64__
#include <xmmintrin.h>

/* <fenv.h> would report the modes of the x87, and a program can change those of SSE alone. */
static bool has_default_modes(void)
{
    return (_mm_getcsr() & ~_MM_EXCEPT_MASK) == _MM_MASK_MASK;
}
#else
#include <fenv.h>

static bool has_default_modes(void)
{
    /* Loading a library that was built with -ffast-math makes the whole process flush to zero. */
    volatile double subnormal = DBL_TRUE_MIN;

#ifdef __GLIBC__
    /* The guest's overflow must not become the host's SIGFPE. */
    if (fegetexcept() > 0)
        return false;
#endif
    return fegetround() == FE_TONEAREST && subnormal + subnormal != 0;
}
#endif

bool riscv_host_float_is_standard(void)
{
    return FLT_EVAL_METHOD == 0 && has_default_modes();
}
