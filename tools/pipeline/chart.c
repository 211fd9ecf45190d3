/* Charts of stages against cycles. */
#include "cli.h"
#include "command.h"

#include <stdlib.h>
#include <string.h>

enum {
    LINE_WIDTH = 100,
    LEAST_COLUMNS = 8,
    MAX_CELLS = 1 << 26,
};

int row_name_width(const struct request *request, int least)
{
    for (size_t row = 0; row < request->row_count; row++) {
        int length = strlen(row_name(request, row));
        least = length > least ? length : least;
    }
    return least;
}

struct chart chart_new(const struct request *request, unsigned cycles)
{
    size_t stages = sim_pipeline_plan_stage_count(request->plan);
    if (stages * cycles > MAX_CELLS)
        cli_fail("a chart of %zu stages by %u cycles is past the limit of %d cells", stages, cycles,
                 MAX_CELLS);
    return (struct chart){request, cycles, allocate(stages * cycles, sizeof(uint32_t))};
}

void chart_mark(struct chart *chart, size_t stage, uint64_t start, uint64_t end, uint32_t number)
{
    for (uint64_t cycle = start; cycle < end && cycle < chart->cycles; cycle++)
        chart->cells[stage * chart->cycles + cycle] = number + 1;
}

static void print_block(const struct chart *chart, unsigned start, unsigned end, int name_width,
                        int width, bool numbered)
{
    printf("%s  %-*s", start ? "\n" : "", name_width, "cycle");
    for (unsigned cycle = start; cycle < end; cycle++)
        printf("%*u", width, cycle);
    for (size_t row = 0; row < chart->request->row_count; row++) {
        size_t stage = chart->request->rows[row];
        printf("\n  %-*s", name_width, row_name(chart->request, row));
        for (unsigned cycle = start; cycle < end; cycle++) {
            uint32_t cell = chart->cells[stage * chart->cycles + cycle];
            if (cell && numbered)
                printf("%*u", width, cell - 1);
            else
                printf("%*c", width, cell ? 'X' : '.');
        }
    }
    putchar('\n');
}

void chart_finish(struct chart *chart, bool numbered)
{
    unsigned used = 0;
    for (size_t i = 0; i < sim_pipeline_plan_stage_count(chart->request->plan) * chart->cycles; i++)
        if (chart->cells[i] && i % chart->cycles >= used)
            used = i % chart->cycles + 1;

    /* No more than one transaction is issued in a cycle, so their numbers fit too. */
    int width = snprintf(NULL, 0, " %u", used ? used - 1 : 0);
    int name_width = row_name_width(chart->request, strlen("cycle"));
    int columns = (LINE_WIDTH - 2 - name_width) / width;
    columns = columns < LEAST_COLUMNS ? LEAST_COLUMNS : columns;
    for (unsigned start = 0; start < used; start += columns)
        print_block(chart, start, start + columns < used ? start + columns : used, name_width,
                    width, numbered);
    if (!used)
        puts("  empty");
    free(chart->cells);
}
