#include "core.h"
#include "library.h"

#include <sim/message.h>
#include <string.h>

#define NAN_BOX 0xffffffff00000000u /* the upper half of a register that holds a float */

static bool map_stack(sim_program *program, sim_task *task)
{
    uint64_t bottom = hostcpu_stack_bottom(task), size = task->config.stack_size;

    if (!task->stack_image) {
        /* A page more holds the annotation_registers of a full stack. */
        uint8_t *memory = hostcpu_reserve(task->cpu->module, size + 2 * (size_t)GUEST_PAGE_SIZE);

        if (!memory)
            return false;
        /* A local is then aligned on the host as it is on the target. */
        task->stack_image = memory + GUEST_PAGE_SIZE + bottom % GUEST_PAGE_SIZE;
    }
    return sim_program_map(program, task->stack_image, size, bottom);
}

static int64_t extend(struct annotation_type type, uint64_t value)
{
    unsigned spare_bits = 64 - type.bits;

    if (!type.bits || type.is_real)
        return 0;
    value <<= spare_bits;
    return type.is_signed ? (int64_t)value >> spare_bits : (int64_t)(value >> spare_bits);
}

/* Compiled code relies on its caller to extend a narrow argument. */
static int64_t convert_argument(struct annotation_type type, int64_t value)
{
    return extend(type, type.bits == 1 ? value != 0 : value);
}

static struct annotation_type type_of(const sim_program *program, const char *function,
                                      int parameter)
{
    const struct annotation_symbol *symbol = hostcpu_find_symbol(program, function, true);

    if (!symbol || parameter < SIM_PROGRAM_RESULT || parameter >= SIM_PROGRAM_MAX_ARGUMENTS)
        return (struct annotation_type){0};
    return parameter == SIM_PROGRAM_RESULT ? symbol->result : symbol->parameters[parameter];
}

enum sim_program_type sim_program_type(const sim_program *program, const char *function,
                                       int parameter)
{
    if (!SIM_REQUIRE(program) || !SIM_REQUIRE(function))
        return SIM_PROGRAM_NO_TYPE;

    struct annotation_type type = type_of(program, function, parameter);

    if (type.is_real)
        return type.bits == 32 ? SIM_PROGRAM_FLOAT : SIM_PROGRAM_DOUBLE;
    if (type.is_pointer)
        return SIM_PROGRAM_POINTER;
    return type.bits ? SIM_PROGRAM_INTEGER : SIM_PROGRAM_NO_TYPE;
}

int64_t sim_program_convert(const sim_program *program, const char *function, int parameter,
                            int64_t value)
{
    if (!SIM_REQUIRE(program) || !SIM_REQUIRE(function))
        return 0;

    struct annotation_type type = type_of(program, function, parameter);

    return parameter == SIM_PROGRAM_RESULT ? extend(type, value) : convert_argument(type, value);
}

static uint64_t real_to_register(struct annotation_type type, double real)
{
    uint64_t wide;
    uint32_t narrow;

    memcpy(&wide, &real, sizeof wide);
    memcpy(&narrow, &(float){real}, sizeof narrow);
    return type.bits == 32 ? NAN_BOX | narrow : wide;
}

static struct sim_program_value value_in_register(struct annotation_type type, uint64_t bits)
{
    double wide;
    float narrow;

    if (!type.is_real)
        return (struct sim_program_value){.integer = bits};
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){bits}, sizeof narrow);
    return (struct sim_program_value){.real = type.bits == 32 ? narrow : wide, .is_real = true};
}

/*
 * The hosts that libsim runs on pass integers and reals in separate registers, as RISC-V does, with
 * a float in the low half. A callee ignores those that it has no use for.
 */
uint64_t hostcpu_run_function(const struct annotation_symbol *function,
                              const struct annotation_registers *arguments)
{
#define EIGHT(a) (a)[0], (a)[1], (a)[2], (a)[3], (a)[4], (a)[5], (a)[6], (a)[7]
#define EIGHT_OF(type) type, type, type, type, type, type, type, type
    typedef uint64_t integer_function(EIGHT_OF(uint64_t), EIGHT_OF(double));
    typedef double real_function(EIGHT_OF(uint64_t), EIGHT_OF(double));
    const unsigned long *integers = arguments->integers;
    double reals[ANNOTATION_ARGUMENT_REGISTERS];
    uint64_t bits;

    memcpy(reals, arguments->reals, sizeof reals);
    if (!function->result.is_real)
        return extend(function->result,
                      ((integer_function *)function->host)(EIGHT(integers), EIGHT(reals)));

    double result = ((real_function *)function->host)(EIGHT(integers), EIGHT(reals));

    memcpy(&bits, &result, sizeof bits);
    return function->result.bits == 32 ? NAN_BOX | bits : bits;
}

static struct annotation_registers place_arguments(const struct annotation_symbol *function,
                                                   const struct sim_program_value *arguments,
                                                   size_t count)
{
    struct annotation_registers registers = {0};
    unsigned long *next_integer = registers.integers, *next_real = registers.reals;

    for (size_t i = 0; i < count; i++) {
        struct annotation_type type = function->parameters[i];
        struct sim_program_value value = arguments[i];

        if (type.is_real)
            *next_real++ = real_to_register(type, value.is_real ? value.real : value.integer);
        else
            *next_integer++ = convert_argument(type, value.integer);
    }
    return registers;
}

/* Returns false if the function crashed. */
static bool run_to_end(struct program_call *call, const struct annotation_symbol *function,
                       const struct annotation_registers *arguments)
{
    switch (setjmp(call->end)) {
    case 0:
        call->result =
            value_in_register(function->result, hostcpu_run_function(function, arguments));
        break;
    case CALL_EXITED:
        call->result = (struct sim_program_value){.integer = call->exit_status};
        break;
    case CALL_FAULTED:
        hostcpu_describe_fault(call);
        return false;
    default:
        return false;
    }
    if (call->used_library) {
        call->used_library = false;
        hostcpu_library_flush(call);
    }
    return true;
}

bool sim_program_can_call(const sim_program *program, const char *function, size_t count)
{
    if (!SIM_REQUIRE(program) || !SIM_REQUIRE(function))
        return false;

    const struct annotation_symbol *symbol = hostcpu_find_symbol(program, function, true);

    if (!symbol)
        return sim_error("the program has no function %s, or it is static", function);
    if (symbol->parameter_count < 0)
        return sim_error("%s takes more than six parameters, or not only integers, pointers, "
                         "floats and doubles",
                         function);
    if (count > (size_t)symbol->parameter_count)
        return sim_error("%s is given more arguments than its %d parameters", function,
                         symbol->parameter_count);
    return true;
}

static bool reals_fit(const struct annotation_symbol *function,
                      const struct sim_program_value *arguments, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (arguments[i].is_real && !function->parameters[i].is_real)
            return sim_error("argument %zu of %s must be an integer", i + 1, function->name);
    return true;
}

struct sim_program_value sim_program_call_values(sim_program *program, const char *function,
                                                 const struct sim_program_value *arguments,
                                                 size_t count)
{
    if (!SIM_REQUIRE(program) || !SIM_REQUIRE(function) || (count && !SIM_REQUIRE(arguments)))
        return (struct sim_program_value){0};

    sim_task *task = sim_task_current();
    const struct annotation_symbol *symbol = hostcpu_find_symbol(program, function, true);

    if (!task || !sim_program_can_call(program, function, count) ||
        !reals_fit(symbol, arguments, count) || !map_stack(program, task)) {
        sim_fail("cannot call %s%s", function, task ? "" : " outside a task");
        return (struct sim_program_value){0};
    }

    struct annotation_registers registers = place_arguments(symbol, arguments, count);
    struct program_call call = {.program = program, .task = task}, *outer = task->call;
    uint64_t stack_pointer = task->stack_pointer;

    hostcpu_watch_for_faults(program->module);
    task->call = &call;

    bool survived = run_to_end(&call, symbol, &registers);

    task->call = outer;
    task->stack_pointer = stack_pointer;
    if (!survived)
        sim_fail("%s crashed: %s", function, call.crash);
    return call.result;
}

int64_t sim_program_call(sim_program *program, const char *function, const int64_t *arguments,
                         size_t count)
{
    struct sim_program_value values[SIM_PROGRAM_MAX_ARGUMENTS] = {0};

    if (!SIM_REQUIRE(program) || !SIM_REQUIRE(function) || (count && !SIM_REQUIRE(arguments)))
        return 0;
    for (size_t i = 0; i < count && i < SIM_PROGRAM_MAX_ARGUMENTS; i++)
        values[i].integer = arguments[i];
    return sim_program_call_values(program, function, values, count).integer;
}
