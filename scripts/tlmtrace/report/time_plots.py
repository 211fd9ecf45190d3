"""The report's plots over simulation time, which share one axis."""
from matplotlib.figure import Figure

from tlmtrace import pace, rows, scan, units
from tlmtrace.output import Progress
from tlmtrace.plots import canvas, events, lanes, load, quanta, rtf, schedule
from tlmtrace.report import markup, svg
from tlmtrace.text import printable
from tlmtrace.trace import Trace, Window

SCHEDULE_LANES = 20
QUANTUM_LANES = 4
EVENT_LANES = 20
# More than a screen has pixels for, so that zooming in shows more.
BINS = 2000

CONTROLS = """<div id="zoom">
<button data-zoom="2" aria-label="Zoom in">+</button>
<button data-zoom="0.5" aria-label="Zoom out">&minus;</button>
<button data-zoom="0">Reset</button>
<span class="caption">Ctrl and the wheel, or a double click, zooms all plots. Drag to pan.</span>
<output class="caption"></output></div>"""


def _shade_lost_rows(figure: Figure, kept: Window, window: Window) -> None:
    for axes in figure.axes:
        for start, end in ((window.start, kept.start), (kept.end, window.end)):
            if axes.get_gid() == canvas.TIME_AXES and end > start:
                axes.axvspan(start, end, color=canvas.OTHERS, alpha=0.3, linewidth=0)


def _figures(trace: Trace, window: Window, progress: Progress) -> list[tuple[str, str, Figure]]:
    running = lanes.by_compute(trace, SCHEDULE_LANES)
    waiting = quanta.choose(trace, {process.name for process in trace.processes}, QUANTUM_LANES)
    notified = events.choose(trace, {event.name for event in trace.events}, EVENT_LANES)
    runs, waits = scan.processes(trace, window, running, waiting, BINS, progress)
    of_rows = [
        ("Scheduling", "When each process ran; the darker, the more often.",
         schedule.figure(trace, window, running, runs)),
        ("Quanta", "Each wait on time alone. Long quanta mean few trips through the kernel.",
         quanta.figure(trace, window, waiting, waits)),
        ("Events", "Notifications, with an arrow from a timed one to its expiry.",
         events.figure(trace, window, notified, progress, bins=BINS))]
    if kept := rows.kept_span(trace):
        for _, _, figure in of_rows:
            _shade_lost_rows(figure, kept, window)
        of_rows = [(title, f"{caption} The trace has no rows for the grey span.", figure)
                   for title, caption, figure in of_rows]
    return [("Real-time factor", "Simulated time per real time; higher is faster.",
             rtf.figure([trace], window, fine_bins=BINS)),
            ("Compute share", "Who used the real time that each stretch of simulation time took.",
             load.figure(trace, window)), *of_rows]


def _readouts(trace: Trace, window: Window, bins: int) -> list[tuple[float, float, list[str]]]:
    found = []
    for step in pace.steps(trace.intervals, window, bins):
        shares = list(pace.compute_shares(step.intervals).items())[:3]
        found.append((step.start_s, step.end_s, [
            f"RTF {units.number(step.rtf)}",
            *(f"{units.percent(share)}  {printable(name)}" for name, share in shares)]))
    return found


def _axis(trace: Trace, window: Window) -> dict[str, object]:
    """What zoom.js needs. `left` and `right` are shares of a picture's width."""
    scale, unit = units.time_unit(window.end)
    return {"left": canvas.LEFT / canvas.WIDTH, "right": 1 - canvas.RIGHT / canvas.WIDTH,
            "start": window.start, "end": window.end, "scale": scale, "unit": unit,
            "steps": _readouts(trace, window, rtf.BINS),
            "fineSteps": _readouts(trace, window, BINS)}


def render(trace: Trace, window: Window, progress: Progress) -> str:
    figures = _figures(trace, window, progress)
    drawn = []
    for index, (title, caption, figure) in enumerate(figures):
        progress.show("drawing", index / len(figures))
        drawn.append(f'<figure><figcaption><h3>{title}</h3><p class="caption">{caption}</p>'
                     f"</figcaption>{svg.inline(figure, f'plot{index}')}</figure>\n")
    return (f'<h2>Over simulation time</h2>{CONTROLS}<div class="card scroll">'
            f'<div id="plots" tabindex="0" data-axis={markup.data(_axis(trace, window))}>'
            f'{"".join(drawn)}<div id="cursor" hidden></div></div></div>'
            '<div id="readout" hidden></div>')
