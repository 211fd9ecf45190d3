#include "softfloat.h"

typedef unsigned __int128 wide;

/* Leaves room for a carry above, and for a whole product and its guard bits below. */
#define WORKING_BIT 125

/* In order of magnitude. */
enum category {
    ZERO,
    FINITE,
    INFINITE,
    QUIET_NAN,
    SIGNALING_NAN,
};

/* A finite number is digits * 2^exponent. */
struct number {
    enum category category;
    bool negative;
    int exponent;
    wide digits;
};

static const struct layout {
    int fraction_bits;
    int bias;
    uint64_t infinity;
} layouts[] = {
    [SOFT_SINGLE] = {23, 127, 0x7f800000},
    [SOFT_DOUBLE] = {52, 1023, 0x7ff0000000000000},
};

static struct number unpack(enum soft_format format, uint64_t bits)
{
    const struct layout *layout = &layouts[format];
    uint64_t magnitude = bits & (soft_sign_bit(format) - 1);
    uint64_t hidden = 1ull << layout->fraction_bits;
    int field = magnitude >> layout->fraction_bits;
    struct number number = {.negative = bits & soft_sign_bit(format)};

    if (magnitude > layout->infinity) {
        number.category = magnitude & hidden >> 1 ? QUIET_NAN : SIGNALING_NAN;
    } else if (magnitude == layout->infinity) {
        number.category = INFINITE;
    } else if (magnitude) {
        number.category = FINITE;
        number.digits = (magnitude & (hidden - 1)) | (field ? hidden : 0);
        number.exponent = (field ? field : 1) - layout->bias - layout->fraction_bits;
    }
    return number;
}

static bool is_nan(struct number number)
{
    return number.category >= QUIET_NAN;
}

static int top_bit(wide digits)
{
    return digits >> 64 ? 127 - __builtin_clzll(digits >> 64) : 63 - __builtin_clzll(digits);
}

static struct number widen(struct number number, int top)
{
    int shift = top - top_bit(number.digits);

    number.digits <<= shift;
    number.exponent -= shift;
    return number;
}

/* Bit 0 of the result records whether anything was shifted out. */
static wide shift_sticky(wide digits, int shift)
{
    if (shift >= 128)
        return digits != 0;
    return digits >> shift | (digits >> shift << shift != digits);
}

/* Rounds the digits to a multiple of 2^unit, and returns that multiple. */
static wide round_to_unit(enum soft_rounding rounding, struct number number, int unit,
                          bool *inexact)
{
    int shift = unit - number.exponent - 2;
    wide guarded = shift > 0 ? shift_sticky(number.digits, shift) : number.digits << -shift;
    unsigned quarters = guarded & 3;
    wide whole = guarded >> 2;

    *inexact = quarters != 0;
    switch (rounding) {
    case SOFT_NEAREST_EVEN:
        return whole + (quarters + (whole & 1) > 2);
    case SOFT_NEAREST_AWAY:
        return whole + (quarters >= 2);
    case SOFT_DOWN:
        return whole + (quarters && number.negative);
    case SOFT_UP:
        return whole + (quarters && !number.negative);
    default:
        return whole;
    }
}

static uint64_t overflow(struct soft_context *context, bool negative)
{
    bool stays_finite = context->rounding == SOFT_TOWARD_ZERO ||
                        context->rounding == (negative ? SOFT_UP : SOFT_DOWN);

    context->flags |= SOFT_OVERFLOW | SOFT_INEXACT;
    return layouts[context->format].infinity - stays_finite;
}

static uint64_t round_magnitude(struct soft_context *context, struct number number)
{
    const struct layout *layout = &layouts[context->format];
    int fraction_bits = layout->fraction_bits, least = 1 - layout->bias;
    int scale = number.exponent + top_bit(number.digits);
    bool inexact;
    uint64_t digits = round_to_unit(context->rounding, number, scale - fraction_bits, &inexact);
    int rounded_scale = scale + (int)(digits >> (fraction_bits + 1));

    if (rounded_scale > layout->bias)
        return overflow(context, number.negative);
    if (scale < least) {
        scale = least;
        digits = round_to_unit(context->rounding, number, least - fraction_bits, &inexact);
    }
    if (inexact)
        context->flags |= SOFT_INEXACT | (rounded_scale < least ? SOFT_UNDERFLOW : 0);
    /* The hidden bit, and any carry out of it, add to the exponent field. */
    return ((uint64_t)(scale - least) << fraction_bits) + digits;
}

static uint64_t pack(struct soft_context *context, struct number number)
{
    uint64_t sign = number.negative ? soft_sign_bit(context->format) : 0;

    switch (number.category) {
    case ZERO:
        return sign;
    case FINITE:
        return sign | round_magnitude(context, number);
    case INFINITE:
        return sign | layouts[context->format].infinity;
    default:
        if (number.category == SIGNALING_NAN)
            context->flags |= SOFT_INVALID;
        return soft_nan(context->format);
    }
}

/* The result of an invalid operation: pack() raises the flag, and gives the canonical NaN. */
static const struct number invalid = {.category = SIGNALING_NAN};

/* A signaling NaN goes before a quiet one, so that it raises the invalid flag. */
static struct number propagate_nan(struct number a, struct number b)
{
    return a.category > b.category ? a : b;
}

/* This and the operations below do not round. A sticky lowest bit stands for all lost digits. */
static struct number finite_sum(struct number a, struct number b, struct number cancelled)
{
    a = widen(a, WORKING_BIT);
    b = widen(b, WORKING_BIT);

    bool a_is_larger = a.exponent != b.exponent ? a.exponent > b.exponent : a.digits > b.digits;
    struct number large = a_is_larger ? a : b, small = a_is_larger ? b : a;
    wide aligned = shift_sticky(small.digits, large.exponent - small.exponent);

    large.digits += a.negative == b.negative ? aligned : -aligned;
    return large.digits ? large : cancelled;
}

static struct number sum(enum soft_rounding rounding, struct number a, struct number b)
{
    struct number cancelled = {.category = ZERO, .negative = rounding == SOFT_DOWN};

    if (is_nan(a) || is_nan(b))
        return propagate_nan(a, b);
    if (a.category != b.category)
        return a.category > b.category ? a : b;
    if (a.category == FINITE)
        return finite_sum(a, b, cancelled);
    if (a.negative == b.negative)
        return a;
    return a.category == ZERO ? cancelled : invalid;
}

static struct number product(struct number a, struct number b)
{
    struct number result = {FINITE, a.negative != b.negative, a.exponent + b.exponent,
                            a.digits * b.digits};
    bool zero = a.category == ZERO || b.category == ZERO;

    if (is_nan(a) || is_nan(b))
        return propagate_nan(a, b);
    if (a.category == INFINITE || b.category == INFINITE)
        result.category = zero ? invalid.category : INFINITE;
    else if (zero)
        result.category = ZERO;
    return result;
}

static struct number quotient(struct number a, struct number b)
{
    struct number result = {.category = FINITE, .negative = a.negative != b.negative};

    if (is_nan(a) || is_nan(b))
        return propagate_nan(a, b);
    if (a.category != FINITE || b.category != FINITE) {
        result.category = a.category > b.category ? INFINITE : ZERO;
        return a.category == b.category ? invalid : result;
    }
    a = widen(a, WORKING_BIT);
    b = widen(b, 63);
    result.exponent = a.exponent - b.exponent;
    result.digits = a.digits / b.digits;
    result.digits |= result.digits * b.digits != a.digits;
    return result;
}

static struct number root(struct number a)
{
    if (is_nan(a) || a.category == ZERO)
        return a;
    if (a.negative)
        return invalid;
    if (a.category == INFINITE)
        return a;

    uint64_t digits = 0;

    a = widen(a, WORKING_BIT);
    if (a.exponent & 1)
        a = widen(a, WORKING_BIT + 1);
    for (uint64_t bit = 1ull << 63; bit; bit >>= 1)
        if ((wide)(digits | bit) * (digits | bit) <= a.digits)
            digits |= bit;
    a.digits = digits | ((wide)digits * digits != a.digits);
    a.exponent /= 2;
    return a;
}

uint64_t riscv_soft_add(struct soft_context *context, uint64_t a, uint64_t b)
{
    enum soft_format format = context->format;

    return pack(context, sum(context->rounding, unpack(format, a), unpack(format, b)));
}

uint64_t riscv_soft_multiply(struct soft_context *context, uint64_t a, uint64_t b)
{
    return pack(context, product(unpack(context->format, a), unpack(context->format, b)));
}

uint64_t riscv_soft_multiply_add(struct soft_context *context, uint64_t a, uint64_t b, uint64_t c)
{
    enum soft_format format = context->format;
    struct number exact = product(unpack(format, a), unpack(format, b));

    return pack(context, sum(context->rounding, exact, unpack(format, c)));
}

uint64_t riscv_soft_divide(struct soft_context *context, uint64_t a, uint64_t b)
{
    struct number dividend = unpack(context->format, a), divisor = unpack(context->format, b);

    if (dividend.category == FINITE && divisor.category == ZERO)
        context->flags |= SOFT_DIVIDE_BY_ZERO;
    return pack(context, quotient(dividend, divisor));
}

uint64_t riscv_soft_root(struct soft_context *context, uint64_t a)
{
    return pack(context, root(unpack(context->format, a)));
}

/* An integer that sorts as the number does. */
static int64_t rank(enum soft_format format, uint64_t bits)
{
    int64_t magnitude = bits & (soft_sign_bit(format) - 1);

    return bits & soft_sign_bit(format) ? -magnitude : magnitude;
}

enum soft_order riscv_soft_compare(struct soft_context *context, uint64_t a, uint64_t b,
                                   bool signaling)
{
    struct number nan = propagate_nan(unpack(context->format, a), unpack(context->format, b));
    int64_t left = rank(context->format, a), right = rank(context->format, b);

    if (!is_nan(nan))
        return left < right ? SOFT_LESS : left == right ? SOFT_EQUAL : SOFT_GREATER;
    if (signaling || nan.category == SIGNALING_NAN)
        context->flags |= SOFT_INVALID;
    return SOFT_UNORDERED;
}

uint64_t riscv_soft_min_max(struct soft_context *context, uint64_t a, uint64_t b, bool max)
{
    switch (riscv_soft_compare(context, a, b, false)) {
    case SOFT_LESS:
        return max ? b : a;
    case SOFT_GREATER:
        return max ? a : b;
    case SOFT_EQUAL: /* only the signs of zeroes can differ, and -0 is the smaller */
        return max ? a & b : a | b;
    default:
        if (!is_nan(unpack(context->format, a)))
            return a;
        return is_nan(unpack(context->format, b)) ? soft_nan(context->format) : b;
    }
}

unsigned riscv_soft_classify(enum soft_format format, uint64_t a)
{
    struct number number = unpack(format, a);
    unsigned size = number.category == INFINITE ? 3 : 0; /* zero, subnormal, normal, infinite */

    if (is_nan(number))
        return number.category == QUIET_NAN ? 1u << 9 : 1u << 8;
    if (number.category == FINITE)
        size = number.digits >> layouts[format].fraction_bits ? 2 : 1;
    return number.negative ? 8u >> size : 16u << size;
}

uint64_t riscv_soft_convert(struct soft_context *context, enum soft_format from, uint64_t a)
{
    return pack(context, unpack(from, a));
}

uint64_t riscv_soft_from_integer(struct soft_context *context, uint64_t value, bool is_signed)
{
    bool negative = is_signed && (int64_t)value < 0;

    return pack(context,
                (struct number){value ? FINITE : ZERO, negative, 0, negative ? -value : value});
}

uint64_t riscv_soft_to_integer(struct soft_context *context, uint64_t a, unsigned bits,
                               bool is_signed)
{
    struct number number = unpack(context->format, a);
    bool negative = number.negative && !is_nan(number), inexact = false;
    uint64_t most = UINT64_MAX >> (64 - bits + is_signed);
    uint64_t limit = !negative ? most : is_signed ? most + 1 : 0;
    wide magnitude = number.category == ZERO ? 0 : (wide)1 << 64;

    if (number.category == FINITE && number.exponent < 64)
        magnitude = round_to_unit(context->rounding, number, 0, &inexact);
    if (magnitude > limit) {
        context->flags |= SOFT_INVALID;
        magnitude = limit;
    } else if (inexact) {
        context->flags |= SOFT_INEXACT;
    }
    return negative ? -magnitude : magnitude;
}
