/* sim-platform: builds the board, runs it, and turns the guest's verdict into the exit status. */
#include "board.h"
#include "cli.h"
#include "console.h"
#include "gdb/gdb.h"
#include "host/htif.h"
#include "position.h"
#include "symbols.h"
#include "thread.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sim/kernel.h>
#include <sim/quantum.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

static const char stuck[] = "every hart is asleep or halted, and nothing is left to wake one";

/* Time that was lost while the guest was busy is not made up for. */
static void keep_pace(void *data)
{
    const double step = 0.002;
    const struct options *options = data;
    for (double due = host_seconds();;) {
        /* These steps alone must not keep a run going that only input could wake. */
        if (options->max_time == SIM_FOREVER && sim_time_to_next_activity() == SIM_FOREVER)
            sim_wait_event(console_input_event());
        sim_wait_time(sim_sec(step));
        double now = host_seconds();
        due = due + step < now - step ? now : due + step;
        if (due > now)
            usleep((useconds_t)((due - now) * 1e6));
    }
}

static int dump_devicetree(const struct board *board, const char *path)
{
    FILE *file = fopen(path, "w");
    if (!file || fwrite(board_devicetree(board), board->devicetree_size, 1, file) != 1 ||
        fclose(file) != 0)
        cli_fail("%s: %s", path, strerror(errno));
    return 0;
}

static void print_statistics(const struct board *board, double real_seconds)
{
    uint64_t instructions = 0;
    for (unsigned id = 0; id < board->options->cpus; id++)
        instructions += sim_riscv_counters(board->harts[id]).instructions;
    cli_note("%.6f s simulated in %.3f s, %" PRIu64 " instructions, %.0f MIPS",
             sim_time_seconds(sim_now()), real_seconds, instructions,
             (double)instructions / real_seconds / 1e6);
    position_print(board);
}

static int status_for(uint64_t code)
{
    if (code > 255)
        sim_warn("the guest's code, %" PRIu64 ", is too large for an exit status", code);
    /* Its low byte, as on QEMU; but a failure must not turn into success. */
    return code && code % 256 == 0 ? 255 : (int)(code % 256);
}

/* `is_stuck` says that nothing was left to happen. */
static int verdict(struct board *board, bool is_stuck)
{
    enum sim_finisher_request request = sim_finisher_request(board->finisher);
    if (board->has_exited)
        return status_for(board->exit_code);
    if (request == SIM_FINISHER_RESET)
        sim_warn("the guest asked for a reset, which ends the run");
    if (request)
        return status_for(sim_finisher_code(board->finisher));

    unsigned alive = traps_count(board, ALIVE);
    if (!alive)
        return CLI_FAILED;
    if (is_stuck && (board->options->max_time == SIM_FOREVER || alive < board->options->cpus)) {
        sim_error("at %s %s", sim_time_format(sim_now()).text, stuck);
        if (!board->options->stats)
            position_print(board);
        return CLI_FAILED;
    }
    traps_report_loops(board);
    return traps_count(board, LOOPING) ? CLI_FAILED : 0;
}

static enum sim_run_result simulate(const struct board *board)
{
    sim_time limit = board->options->max_time;
    enum sim_run_result result = board->has_exited ? SIM_RUN_STOPPED : sim_run(limit);
    /* A debugger gets to see a guest that is stuck, and may wake it. */
    while (result == SIM_RUN_STARVED && limit == SIM_FOREVER) {
        gdb_stop_when_stuck(stuck);
        if (board->has_exited || sim_time_to_next_activity() == SIM_FOREVER)
            break;
        result = sim_run(limit);
    }
    return result;
}

static int run(struct board *board)
{
    const struct options *options = board->options;
    sim_set_global_quantum(MIN(options->quantum, options->max_time));

    double start = host_seconds();
    if (options->gdb_port >= 0)
        gdb_start(board);
    position_watch_signals(board);
    enum sim_run_result result = simulate(board);
    position_unwatch_signals();
    fflush(stdout);
    if (options->stats)
        print_statistics(board, host_seconds() - start - gdb_stopped_seconds());
    return result == SIM_RUN_FAILED ? CLI_FAILED : verdict(board, result == SIM_RUN_STARVED);
}

/* Otherwise the card's image could become standard output. */
static void fill_closed_descriptors(void)
{
    int fd;
    do
        fd = open("/dev/null", O_RDWR);
    while (fd >= 0 && fd <= STDERR_FILENO);
    if (fd >= 0)
        close(fd);
}

int main(int argc, char **argv)
{
    struct options options = options_read(argc, argv);
    struct board board = {0};
    int status = CLI_FAILED;

    fill_closed_descriptors();
    if (board_build(&board, &options, console_config()) && console_attach(board.uart, &options) &&
        htif_attach(&board) &&
        (!options.realtime || sim_thread_new(NULL, "realtime", keep_pace, &options)))
        status = options.dump_dtb ? dump_devicetree(&board, options.dump_dtb) : run(&board);
    gdb_end(status);
    console_detach();
    sim_reset();
    symbols_free();
    return cli_end(status);
}
