/* The registers, under the numbers and in the features that GDB has for RISC-V. */
#include "target.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    PC = 32,
    FIRST_FLOAT = 33,
    FIRST_CSR = 65,
    PRIVILEGE = FIRST_CSR + SIM_CSR_LIMIT,
};

static bool is_csr(uint64_t number)
{
    return number >= FIRST_CSR && number < PRIVILEGE &&
           sim_riscv_csr_name(number - FIRST_CSR).text[0];
}

static bool is_float_csr(uint64_t number)
{
    return number >= FIRST_CSR + SIM_CSR_FFLAGS && number <= FIRST_CSR + SIM_CSR_FCSR;
}

/* The hart numbers f0 straight after x31, where GDB has the pc. */
static unsigned hart_number(uint64_t number)
{
    return number < PC ? number : number - 1;
}

unsigned target_register_size(uint64_t number)
{
    return is_float_csr(number) ? 4 : 8;
}

bool target_read_register(sim_riscv *hart, uint64_t number, uint64_t *value)
{
    if (number == PC)
        *value = sim_riscv_pc(hart);
    else if (number == PRIVILEGE)
        *value = sim_riscv_mode(hart);
    else if (number < FIRST_CSR)
        *value = sim_riscv_register(hart, hart_number(number));
    else
        return is_csr(number) && sim_riscv_csr(hart, number - FIRST_CSR, value);
    return true;
}

bool target_write_register(sim_riscv *hart, uint64_t number, uint64_t value)
{
    if (number == PC) {
        /* Setting the pc wakes the hart, which a "G" packet that repeats it must not do. */
        if (value != sim_riscv_pc(hart))
            sim_riscv_set_pc(hart, value);
        return true;
    }
    if (number == PRIVILEGE)
        return value <= SIM_RISCV_MACHINE && sim_riscv_set_mode(hart, value);
    if (number < FIRST_CSR)
        return sim_riscv_set_register(hart, hart_number(number), value);
    return is_csr(number) && sim_riscv_set_csr(hart, number - FIRST_CSR, value);
}

static void describe(FILE *xml, const char *name, unsigned number, const char *type)
{
    fprintf(xml, "<reg name='%s' regnum='%u' bitsize='%u' type='%s'/>\n", name, number,
            8 * target_register_size(number), type);
}

static void describe_integers(FILE *xml)
{
    static const char *const types[32] = {
        [1] = "code_ptr", [2] = "data_ptr", [3] = "data_ptr", [4] = "data_ptr", [8] = "data_ptr"};
    for (unsigned number = 0; number < 32; number++) {
        char name[8];
        snprintf(name, sizeof name, "x%u", number);
        describe(xml, name, number, types[number] ? types[number] : "int");
    }
    describe(xml, "pc", PC, "code_ptr");
}

static void describe_floats(FILE *xml)
{
    for (unsigned number = 0; number < 32; number++) {
        char name[8];
        snprintf(name, sizeof name, "f%u", number);
        describe(xml, name, FIRST_FLOAT + number, "ieee_double");
    }
}

static void describe_csrs(FILE *xml, bool of_floats)
{
    for (unsigned number = FIRST_CSR; number < PRIVILEGE; number++)
        if (is_csr(number) && is_float_csr(number) == of_floats)
            describe(xml, sim_riscv_csr_name(number - FIRST_CSR).text, number, "int");
}

char *target_description(void)
{
    char *text = NULL;
    size_t size;
    FILE *xml = open_memstream(&text, &size);
    if (!xml)
        return NULL;
    /* If GDB assumed Linux it would step by breakpoints, and miss a step into a trap handler. */
    fputs("<?xml version='1.0'?>\n<!DOCTYPE target SYSTEM 'gdb-target.dtd'>\n<target>\n"
          "<architecture>riscv:rv64</architecture>\n<osabi>none</osabi>\n"
          "<feature name='org.gnu.gdb.riscv.cpu'>\n",
          xml);
    describe_integers(xml);
    fputs("</feature>\n<feature name='org.gnu.gdb.riscv.fpu'>\n", xml);
    describe_floats(xml);
    describe_csrs(xml, true);
    fputs("</feature>\n<feature name='org.gnu.gdb.riscv.csr'>\n", xml);
    describe_csrs(xml, false);
    fputs("</feature>\n<feature name='org.gnu.gdb.riscv.virtual'>\n", xml);
    describe(xml, "priv", PRIVILEGE, "int");
    fputs("</feature>\n</target>\n", xml);
    if (fclose(xml) == 0)
        return text;
    free(text);
    return NULL;
}
