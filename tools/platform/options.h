/* The command line of sim-platform. */
#ifndef PLATFORM_OPTIONS_H
#define PLATFORM_OPTIONS_H

#include <sim/riscv.h>

enum {
    MAX_HARTS = 8,
    MAX_APPEND = 4096,
    MAX_SYMBOL_FILES = 64,
};

struct symbol_file {
    const char *path;
    uint64_t offset; /* from where its code was linked to where it runs */
};

/* A file that was not given is NULL. */
struct options {
    const char *bios, *kernel, *initrd, *append;
    const char *sd, *disk, *pcap, *dump_dtb;
    uint64_t memory, seed;
    unsigned cpus;
    sim_time period, quantum;
    sim_time max_time; /* SIM_FOREVER for none */
    enum sim_riscv_engine engine;
    bool has_engine; /* without --engine, the harts choose */
    int gdb_port;    /* -1 for none */
    struct symbol_file symbols[MAX_SYMBOL_FILES];
    unsigned symbol_count;
    bool sd_read_only, disk_read_only, semihosting, realtime, pass_ctrl_c, stats;
};

/* Exits on misuse. */
struct options options_read(int argc, char **argv);

static inline bool options_use_built_in_firmware(const struct options *options)
{
    return !options->bios && !options->kernel;
}

#endif
