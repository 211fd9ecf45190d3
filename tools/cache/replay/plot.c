#include "plot.h"

#include "cli.h"
#include "request.h"

#include <errno.h>
#include <inttypes.h>
#include <libgen.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#include <wchar.h>
#include <wctype.h>

/* In pixels. */
enum {
    WIDTH = 960,
    HEIGHT = 540,
    LEFT = 80,
    RIGHT = 690,
    TOP = 70,
    BOTTOM = 480,
    INSET = 20, /* from the frame to the first and last points */
    LEGEND_ROW = 17,
    LABEL_WIDTH = 44,
};

enum {
    COLOURS = 8,
    MOST_CURVES = 3 * COLOURS,
    LONGEST_TITLE = 70,
    LOGARITHMIC_SPREAD = 50, /* of the rates, beyond which a linear axis would hide the low ones */
};

struct label {
    char text[64];
};

struct point {
    uint64_t x;
    double percent;
    size_t curve;
};

struct plot {
    FILE *out;
    enum plot_axis axis;
    struct point points[MOST_DESIGNS]; /* by x */
    size_t point_count;
    struct label curves[MOST_CURVES];
    size_t curve_count;
    bool logarithmic;
    double low, high, step; /* of the y axis: in percent, or in powers of ten if logarithmic */
};

static struct label curve_name(const struct design *design, enum plot_axis axis)
{
    const struct sim_cache_config *config = sim_cache_config(design->cache);
    char ways[24] = "", line[24] = "";
    struct label name;

    if (axis != AXIS_WAYS && design->fully_associative)
        snprintf(ways, sizeof ways, "fully assoc., ");
    else if (axis != AXIS_WAYS)
        snprintf(ways, sizeof ways, "%" PRIu32 "-way, ", config->ways);
    if (axis != AXIS_LINE)
        snprintf(line, sizeof line, "%" PRIu32 " B lines, ", config->line_size);
    snprintf(name.text, sizeof name.text, "%s%s%s", ways, line, policy_names[config->replacement]);
    return name;
}

static size_t find_curve(struct plot *plot, struct label name)
{
    for (size_t i = 0; i < plot->curve_count; i++)
        if (strcmp(plot->curves[i].text, name.text) == 0)
            return i;
    if (plot->curve_count == MOST_CURVES)
        cli_misuse("--plot draws at most %d curves; list fewer ways, lines or policies",
                   MOST_CURVES);
    plot->curves[plot->curve_count] = name;
    return plot->curve_count++;
}

static int compare_points(const void *left, const void *right)
{
    const struct point *a = left, *b = right;

    return (a->x > b->x) - (a->x < b->x);
}

static int compare_labels(const void *left, const void *right)
{
    return strverscmp(((const struct label *)left)->text, ((const struct label *)right)->text);
}

static struct plot *gather_points(const struct sweep *sweep, enum plot_axis axis)
{
    static struct plot plot;

    plot.axis = axis;
    plot.curve_count = 0;
    plot.point_count = sweep->design_count;
    for (size_t i = 0; i < sweep->design_count; i++)
        find_curve(&plot, curve_name(&sweep->designs[i], axis));
    qsort(plot.curves, plot.curve_count, sizeof *plot.curves, compare_labels);
    for (size_t i = 0; i < sweep->design_count; i++) {
        const struct design *design = &sweep->designs[i];
        const struct sim_cache_config *config = sim_cache_config(design->cache);
        struct sim_cache_stats stats = sim_cache_stats(design->cache);
        const uint64_t x[] = {capacity(config), config->ways, config->line_size};

        plot.points[i] = (struct point){x[axis], 100 * miss_rate(&stats),
                                        find_curve(&plot, curve_name(design, axis))};
    }
    qsort(plot.points, plot.point_count, sizeof *plot.points, compare_points);
    return &plot;
}

static void scale_y_axis(struct plot *plot)
{
    double least = 100, most = 0;

    for (size_t i = 0; i < plot->point_count; i++) {
        least = fmin(least, plot->points[i].percent);
        most = fmax(most, plot->points[i].percent);
    }
    plot->logarithmic = least > 0 && most > LOGARITHMIC_SPREAD * least;
    if (plot->logarithmic) {
        plot->low = floor(log10(least));
        plot->high = ceil(log10(most));
        plot->step = 1;
        return;
    }
    most = most > 0 ? most : 1;

    /* The step is 1, 2 or 5 times a power of ten, and there are at most ten. */
    double unit = pow(10, ceil(log10(most)) - 2);

    plot->step = unit * (most <= 20 * unit ? 2 : most <= 50 * unit ? 5 : 10);
    plot->low = 0;
    plot->high = plot->step * ceil(most / plot->step);
}

static double x_pixel(const struct plot *plot, uint64_t x)
{
    double first = log2((double)plot->points[0].x);
    double span = log2((double)plot->points[plot->point_count - 1].x) - first;
    double share = span > 0 ? (log2((double)x) - first) / span : 0.5;

    return LEFT + INSET + share * (RIGHT - LEFT - 2 * INSET);
}

static double y_pixel(const struct plot *plot, double percent)
{
    double y = plot->logarithmic ? log10(percent) : percent;

    return BOTTOM - (y - plot->low) / (plot->high - plot->low) * (BOTTOM - TOP);
}

static struct label x_label(const struct plot *plot, uint64_t x)
{
    static const char *const prefixes[] = {"", "K", "M", "G", "T"};
    double value = (double)x;
    size_t prefix = 0;
    struct label label;

    for (; plot->axis != AXIS_WAYS && value >= 1024; value /= 1024)
        prefix++;
    snprintf(label.text, sizeof label.text, prefix ? "%.4g%s" : "%.0f%s", value, prefixes[prefix]);
    return label;
}

static void draw_y_line(const struct plot *plot, double percent)
{
    double y = y_pixel(plot, percent);

    fprintf(plot->out,
            "<path d='M%d %.1fH%d' stroke='#ddd'/>"
            "<text x='%d' y='%.1f' text-anchor='end'>%g%%</text>\n",
            LEFT, y, RIGHT, LEFT - 8, y + 4, percent);
}

static void draw_y_axis(const struct plot *plot)
{
    long steps = lround((plot->high - plot->low) / plot->step);

    for (long i = 0; i <= steps; i++) {
        double y = plot->low + (double)i * plot->step;

        draw_y_line(plot, plot->logarithmic ? pow(10, y) : y);
        if (plot->logarithmic && i < steps) {
            draw_y_line(plot, 2 * pow(10, y));
            draw_y_line(plot, 5 * pow(10, y));
        }
    }
    fprintf(plot->out,
            "<text transform='translate(18 %d) rotate(-90)' text-anchor='middle'>"
            "miss rate%s</text>\n",
            (TOP + BOTTOM) / 2, plot->logarithmic ? " (logarithmic)" : "");
}

static void draw_x_axis(const struct plot *plot)
{
    static const char *const titles[] = {"cache size in bytes", "ways", "line size in bytes"};
    double labelled = 0;

    for (size_t i = 0; i < plot->point_count; i++) {
        double x = x_pixel(plot, plot->points[i].x);

        if (x - labelled < LABEL_WIDTH)
            continue;
        labelled = x;
        fprintf(plot->out,
                "<path d='M%.1f %dV%d' stroke='#ddd'/>"
                "<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n",
                x, TOP, BOTTOM, x, BOTTOM + 20, x_label(plot, plot->points[i].x).text);
    }
    fprintf(plot->out, "<text x='%d' y='%d' text-anchor='middle'>%s</text>\n", (LEFT + RIGHT) / 2,
            BOTTOM + 45, titles[plot->axis]);
}

static void draw_curve(const struct plot *plot, size_t curve)
{
    /* Okabe and Ito's palette, which colour-blind readers can tell apart, with grey for yellow. */
    static const char *const colours[COLOURS] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                 "#e69f00", "#56b4e9", "#000000", "#999999"};
    static const char *const dashes[] = {"none", "7 4", "2 3"};
    const struct point *end = plot->points + plot->point_count;
    const char *colour = colours[curve % COLOURS];
    int legend_y = TOP + 8 + (int)curve * LEGEND_ROW;

    fprintf(plot->out, "<g stroke='%s' stroke-width='2' stroke-dasharray='%s' fill='none'>", colour,
            dashes[curve / COLOURS]);
    fprintf(plot->out, "<path d='M%d %dh26'/><polyline points='", RIGHT + 14, legend_y);
    for (const struct point *point = plot->points; point < end; point++)
        if (point->curve == curve)
            fprintf(plot->out, "%.1f,%.1f ", x_pixel(plot, point->x),
                    y_pixel(plot, point->percent));
    fprintf(plot->out, "'/></g>\n<text x='%d' y='%d' font-size='12'>%s</text>\n", RIGHT + 46,
            legend_y + 4, plot->curves[curve].text);
    for (const struct point *point = plot->points; point < end; point++)
        if (point->curve == curve)
            fprintf(plot->out,
                    "<circle cx='%.1f' cy='%.1f' r='3.5' fill='%s'>"
                    "<title>%s, %s: %.3f%%</title></circle>\n",
                    x_pixel(plot, point->x), y_pixel(plot, point->percent), colour,
                    x_label(plot, point->x).text, plot->curves[curve].text, point->percent);
}

/* Writes a file's name as XML text, whatever bytes it has. */
static void write_name(FILE *out, const char *name)
{
    setlocale(LC_CTYPE, "C.UTF-8");
    for (int count = 0; *name && count < LONGEST_TITLE; count++) {
        wchar_t character = 0;
        size_t length = mbrtowc(&character, name, strlen(name), &(mbstate_t){0});
        bool valid = length <= MB_CUR_MAX;

        if (valid && character < 0x80 && (iswalnum(character) || strchr(" ._-", *name)))
            fputc(*name, out);
        else
            fprintf(out, "&#%u;", valid && iswprint(character) ? (unsigned)character : 0xfffd);
        name += valid ? length : 1;
    }
    fputs(*name ? "..." : "", out);
}

static void draw_title(const struct plot *plot, const struct sweep *sweep, const char *trace_name)
{
    const sim_cache *cache = sweep->designs[0].cache;
    const char *slash = strrchr(trace_name, '/');
    uint64_t size = capacity(sim_cache_config(cache));
    bool one_size = plot->axis != AXIS_SIZE;

    for (size_t i = 0; i < sweep->design_count; i++)
        one_size &= capacity(sim_cache_config(sweep->designs[i].cache)) == size;
    fprintf(plot->out, "<text x='%d' y='30' font-size='17'>Miss rate of ", LEFT);
    write_name(plot->out, slash ? slash + 1 : trace_name);
    fprintf(plot->out, "</text>\n<text x='%d' y='52' fill='#555'>%s", LEFT,
            sweep->stream == STREAM_DATA           ? "data accesses"
            : sweep->stream == STREAM_INSTRUCTIONS ? "instruction fetches"
                                                   : "all accesses");
    if (one_size)
        fprintf(plot->out, ", in %" PRIu64 " bytes", size);
    else if (plot->axis != AXIS_SIZE)
        fprintf(plot->out, ", in %" PRIu32 " sets", sim_cache_config(cache)->sets);
    fputs("</text>\n", plot->out);
}

void plot_check(const struct sweep *sweep, enum plot_axis axis, const char *path)
{
    const char *suffix = strrchr(path, '.');

    if (!suffix || strcasecmp(suffix, ".svg") != 0)
        cli_misuse("--plot writes SVG, so \"%s\" must end in .svg", path);
    gather_points(sweep, axis);

    char *copy = strdup(path);

    if (!copy || (access(path, W_OK) != 0 && (errno != ENOENT || access(dirname(copy), W_OK) != 0)))
        cli_fail("cannot write %s: %s", path, strerror(errno));
    free(copy);
}

void plot_write(const struct sweep *sweep, enum plot_axis axis, const char *path,
                const char *trace_name)
{
    struct plot *plot = gather_points(sweep, axis);
    FILE *out = plot->out = fopen(path, "w");

    if (!out)
        cli_fail("cannot write %s: %s", path, strerror(errno));
    scale_y_axis(plot);
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='13'>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, HEIGHT, WIDTH, HEIGHT);
    draw_title(plot, sweep, trace_name);
    draw_y_axis(plot);
    draw_x_axis(plot);
    fprintf(out, "<path d='M%d %dV%dH%d' stroke='black' fill='none'/>\n", LEFT, TOP, BOTTOM, RIGHT);
    for (size_t curve = 0; curve < plot->curve_count; curve++)
        draw_curve(plot, curve);
    fputs("</svg>\n", out);

    bool failed = ferror(out);

    if (fclose(out) != 0 || failed)
        cli_fail("cannot write %s: %s", path, strerror(errno));
}
