"""The report of a collection. It needs matplotlib."""
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tlmtrace import findings, units
from tlmtrace.farm import outliers
from tlmtrace.farm.overview import Overview, Tally
from tlmtrace.plots import canvas
from tlmtrace.report import markup, svg
from tlmtrace.report.markup import Section
from tlmtrace.text import Table

MOST_CARDS = 6
NAMED_OUTLIERS = 5
VECTOR_DOTS = 2000


def _card(overview: Overview, tally: Tally) -> str:
    share = units.percent(min(1, units.ratio(tally.saving_s, overview.real_s)))
    return markup.finding(
        tally.kind, tally.title,
        f"A fix could save {units.duration(tally.saving_s, 2)}, {share} of the farm's real time"
        if tally.saving_s else "",
        f"Found in {tally.runs:,} of {units.counted(len(overview.runs), 'run')}. The title and the "
        f"advice are those of {tally.worst_run}.", tally.advice)


def _scatter(overview: Overview) -> Figure:
    timed = [run for run in overview.runs if run.rtf]
    slow = [outlier for outlier in overview.outliers if outlier.rtf]
    figure, (axes,) = canvas.stacked_axes([3.0])
    canvas.use_left_margin(axes)
    axes.plot([run.real_s for run in timed], [run.rtf for run in timed], "o", markersize=4,
              color=canvas.colour(0), alpha=0.6, markeredgewidth=0,
              rasterized=len(timed) > VECTOR_DOTS)
    marked, = axes.plot([one.real_s for one in slow], [one.rtf for one in slow], "o", markersize=5,
                        color=canvas.ALERT, markeredgewidth=0)
    for one in slow[:NAMED_OUTLIERS]:
        axes.annotate(canvas.label(one.run), (one.real_s, one.rtf), (-6, 0), ha="right",
                      va="center", textcoords="offset points", color=canvas.ALERT, size=8.5)
    median = outliers.median_rtf(timed)
    level = axes.axhline(median, color=canvas.INK, linestyle=(0, (5, 3)), linewidth=0.9)
    canvas.log_axis(axes, min(run.rtf for run in timed), max(run.rtf for run in timed),
                    units.number)
    axes.set_xscale("log")
    shortest, longest = timed[-1].real_s, timed[0].real_s
    axes.set_xlim(shortest / 2, longest * 2)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if longest / shortest < 300
                                                   else (1,)))
    axes.xaxis.set_major_formatter(lambda seconds, _: units.duration(seconds))
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.set(xlabel="Real time", ylabel="RTF (simulated time / real time)")
    canvas.legend(axes, [(Line2D([], [], color=canvas.colour(0), marker="o", linestyle=""), "run"),
                         (marked, "outlier"), (level, f"median {units.number(median)}")],
                  loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


def render(overview: Overview, top: int) -> str:
    collection = overview.collection
    cards = [_card(overview, tally) for tally in overview.tallies[:MOST_CARDS]]
    sections = [Section("part0", "Findings", markup.findings(cards, findings.NONE))]
    if any(run.rtf for run in overview.runs):
        sections.append(Section("part1", "Runs", '<h2>Runs</h2><div class="card"><figure>'
                                f'{svg.inline(_scatter(overview), "runs")}</figure></div>'))
    tables = overview.tables(top)
    if collection.skipped:
        tables.append(Table("Skipped", ["path", "reason"], collection.skipped[:top]))
    header = markup.header(collection.path, overview.origin(), "", overview.figures())
    return markup.document(collection.path, header, collection.gaps(),
                           sections + markup.table_sections(tables))
