"""plot_quantum.py"""
from typing import Sequence

from tlmtrace import cli
from tlmtrace.commands import plotting
from tlmtrace.trace import Trace


def parser() -> cli.Parser:
    parser = plotting.parser_for(
        "quantum", "Plots each process's quanta, its waits on time alone, over simulation time\n"
        "and as a histogram.", "trace.db --process 'top.cpu*' --from 10ms --to 20ms")
    parser.add_trace()
    parser.add_globs("process")
    parser.add_top(6, "the most panels")
    return parser


def main(arguments: Sequence[str]) -> int:
    options = plotting.parse(parser(), arguments)
    from tlmtrace import scan
    from tlmtrace.plots import canvas, quanta

    with Trace(options.trace) as trace:
        wanted = cli.selected(trace, [process.name for process in trace.processes],
                              options.process, "process")
        lanes = quanta.choose(trace, wanted, options.top)
        options.window = cli.fitted_to_rows(options.window, trace)
        plotting.write(options, [trace], "Quanta", lambda window, title, progress: quanta.figure(
            trace, window, lanes,
            scan.processes(trace, window, [], lanes, canvas.BINS, progress)[1], title))
    return 0
