"""What the commands share: options, error lines and exit codes."""
import argparse
import importlib
import io
import math
import os
import signal
import sys
from typing import Callable, NoReturn, Sequence

from tlmtrace import Failure, __version__, names, rows, units
from tlmtrace.farm import is_collection
from tlmtrace.output import STANDARD_OUTPUT
from tlmtrace.text import printable
from tlmtrace.trace import Trace, Window

MISUSED = 2

SUBCOMMANDS = {
    "run": "run a platform under the tracer, and print the summary",
    "summary": "print the findings, and where the time went",
    "top": "show a running platform in the terminal",
    "report": "write one HTML page with findings, plots and tables",
    "diff": "compare two traces or collections, or gate CI on a slowdown",
    "export": "convert a trace for Perfetto or for flame graphs, or to CSV",
    "collect": "merge the totals and findings of many traces into one collection",
}

OVERVIEW = """\
usage: tlmtrace COMMAND [options]

Tells why a virtual platform is slow.

commands:
{}

options:
  -h, --help  show this help; after a command, that command's
  --version   show the version

example:
  tlmtrace run -- ./platform
  tlmtrace report trace.db -o report.html
""".format("\n".join(f"  {name:<10}  {purpose}" for name, purpose in SUBCOMMANDS.items()))


def misuse(message: str) -> Failure:
    return Failure(f"{message} (see --help)", MISUSED)


def checked(parse: Callable[[str], float]) -> Callable[[str], float]:
    """Has argparse pass on what a parser of `units` found wrong."""
    def convert(text: str) -> float:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"'{text}': {error}") from None
    return convert


def positive(text: str) -> int:
    if not text.strip().isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def keyword(text: str) -> str:
    return text.strip().lower().replace("-", "_")


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, purpose: str, example: str) -> None:
        super().__init__(prog=command, description=purpose, epilog=f"example:\n  {example}",
                         formatter_class=argparse.RawDescriptionHelpFormatter)
        self.add_argument("--version", action="version",
                          version=f"{command.split()[0]} {__version__}")

    def error(self, message: str) -> NoReturn:
        raise misuse(message.removeprefix("argument "))

    def options(self) -> dict[str, argparse.Action]:
        """By each of their names, such as "-o" and "--output"."""
        return {name: action for action in self._actions for name in action.option_strings}

    def add_trace(self, what: str = "the trace to read") -> None:
        self.add_argument("trace", nargs="?", default="trace.db", metavar="TRACE",
                          help=f"{what} (default: trace.db)")

    def add_output(self, default: str, what: str) -> None:
        self.add_argument("-o", "--output", default=default, metavar="FILE",
                          help=f"{what} (default: {'stdout' if default == '-' else default})")

    def add_formats(self, **more: str) -> None:
        """--json and --csv, and an option for each of `more`, whose values are their help."""
        formats = self.add_mutually_exclusive_group()
        for name, purpose in {"json": "print JSON", "csv": "print CSV", **more}.items():
            formats.add_argument(f"--{name}", action="store_true", help=purpose)

    def add_window(self) -> None:
        self.add_argument("--from", dest="start", type=checked(units.parse_time), default=0.0,
                          metavar="TIME", help="start at this simulation time, such as 10ms")
        self.add_argument("--to", dest="end", type=checked(units.parse_time), default=math.inf,
                          metavar="TIME", help="end at this simulation time")

    def add_globs(self, noun: str) -> None:
        self.add_argument(f"-{noun[0]}", f"--{noun}", action="append", default=[], metavar="GLOB",
                          help=f"only each {noun} that matches, such as 'top.cpu*'; repeatable")

    def add_top(self, default: int, what: str) -> None:
        self.add_argument("--top", type=positive, default=default, metavar="N",
                          help=f"{what} (default: {default})")


def window_of(options: argparse.Namespace) -> Window:
    if options.start >= options.end:
        raise misuse("--from must be earlier than --to")
    return Window(options.start, options.end)


def fitted(window: Window, traces: Sequence[Trace]) -> Window:
    """Ends the window where the longest trace does. One without simulated time still gets 1 ns."""
    longest = max(traces, key=lambda trace: trace.sim_s)
    if window.start > 0 and window.start >= longest.sim_s:
        raise Failure(f"--from {units.duration(window.start, 9)} is not before the end of "
                      f"{longest.path}, at {units.duration(longest.sim_s, 9)}")
    return Window(window.start, min(window.end, longest.sim_s or 1e-9))


def fitted_to_rows(window: Window, trace: Trace) -> Window:
    """Narrows the window to the span that has rows, if rows were lost outside it."""
    span = rows.kept_span(trace)
    if span is None:
        return window
    if not span.overlaps(window.start, window.end):
        raise Failure("{} has rows only from {} to {}; choose --from and --to in that span".format(
            trace.path, *units.span(*span)))
    narrowed = Window(max(window.start, span.start), min(window.end, span.end))
    return narrowed if narrowed.length > 0 else window


def selected(trace: Trace, known: Sequence[str], globs: Sequence[str], noun: str) -> set[str]:
    found = set(filter(names.matcher(globs), known))
    if globs and not found:
        raise Failure(f"no {noun} in {trace.path} matches {' or '.join(globs)}; "
                      "tlmtrace summary lists the names")
    return found


def note(message: str) -> None:
    command = os.path.basename(sys.argv[0])
    print(f"{command}: {printable(message)}", file=sys.stderr)


def note_gaps(trace: Trace) -> None:
    for gap in trace.gaps():
        note(f"{trace.path}: {gap}")


def note_written(path: str) -> None:
    if os.path.isfile(path) and path not in STANDARD_OUTPUT:
        print(f"wrote {printable(path)}")


def die_of(number: int) -> int:
    """Ends by a signal, so that a shell sees one; returns the shell's code if that fails."""
    if number != signal.SIGKILL:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [number])
    os.kill(os.getpid(), number)
    return 128 + number


def parser_of(name: str) -> Parser:
    """Of a subcommand, or of a plot such as "plot_rtf"."""
    parser: Parser = importlib.import_module(f"tlmtrace.commands.{name}").parser()
    return parser


def _run_module(name: str, arguments: Sequence[str]) -> int:
    if name == "summary" and is_collection(parser_of(name).parse_args(arguments).trace):
        name = "collection_summary"
    return int(importlib.import_module(f"tlmtrace.commands.{name}").main(arguments))


def _dispatch(command: str, arguments: Sequence[str]) -> int:
    if command != "tlmtrace":
        return _run_module(command.removesuffix(".py"), arguments)
    if not arguments:
        raise misuse(f"name a command: {', '.join(SUBCOMMANDS)}")
    if arguments[0] in SUBCOMMANDS:
        return _run_module(arguments[0], arguments[1:])
    if arguments[0] == "help" and arguments[1:]:
        return _dispatch(command, [arguments[1], "--help"])
    if arguments[0] in ("-h", "--help", "help"):
        print(OVERVIEW, end="")
    elif arguments[0] == "--version":
        print(f"tlmtrace {__version__}")
    elif arguments[0] == "--complete":
        print(*importlib.import_module("tlmtrace.completion").answer(arguments[1:]), sep="\n")
    else:
        raise misuse(f"'{arguments[0]}' is none of the commands {', '.join(SUBCOMMANDS)}")
    return 0


def main(command: str, arguments: Sequence[str]) -> int:
    # Python has no stream for a descriptor that was closed, as by "2>&-".
    sys.stdout, sys.stderr = (stream or open(os.devnull, "w")
                              for stream in (sys.stdout, sys.stderr))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(command, arguments)
        sys.stdout.flush()
        return status
    except Failure as failure:
        note(str(failure))
        return failure.status
    except KeyboardInterrupt:
        return die_of(signal.SIGINT)
    except BrokenPipeError:
        return die_of(signal.SIGPIPE)
    except OSError as error:
        note(f"{error.filename or 'standard output'}: {error.strerror}")
        return 1
    finally:
        _drop_unwritable_output()


def _drop_unwritable_output() -> None:
    """Python would try again at exit, and complain a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
