"""plot_events.py"""
from typing import Sequence

from tlmtrace import cli
from tlmtrace.commands import plotting
from tlmtrace.trace import Trace


def parser() -> cli.Parser:
    parser = plotting.parser_for(
        "events", "Plots a lane of notifications per event, grouped by module, with an arrow\n"
        "from each timed notification to its expiry.", "trace.db --event 'top.timer*' --to 5ms")
    parser.add_trace()
    parser.add_globs("event")
    parser.add_top(24, "the most lanes")
    return parser


def main(arguments: Sequence[str]) -> int:
    options = plotting.parse(parser(), arguments)
    from tlmtrace.plots import events

    with Trace(options.trace) as trace:
        wanted = cli.selected(trace, [event.name for event in trace.events], options.event, "event")
        lanes = events.choose(trace, wanted, options.top)
        options.window = cli.fitted_to_rows(options.window, trace)
        plotting.write(options, [trace], "Event notifications", lambda window, title, progress:
                       events.figure(trace, window, lanes, progress, title))
    return 0
