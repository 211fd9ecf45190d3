"""tlmtrace run"""
import argparse
import os
import re
import resource
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import Sequence

from tlmtrace import Failure, child, cli, launch, summary, untraced
from tlmtrace.trace import Trace

RECORDER_PATIENCE_S = 10.0
SUMMARIES_PRINTED = 4
LARGE_BYTES = 2 * 10**9

# option: (variable, placeholder, help)
SETTINGS = {
    "output": ("TLMTRACE_DB", "FILE",
               "the trace; %%p is the pid, %%h the host, %%j the batch job, %%A its array and "
               "%%a the array task (default: trace.db)"),
    "traces": ("TLMTRACE_TRACES", "LIST", "a comma list of process, quantum, event, wait and "
               "transaction; or all, none or summary (default: the first four)"),
    "filter": ("TLMTRACE_FILTER", "GLOBS", "record rows only for these names"),
    "window": ("TLMTRACE_WINDOW", "A..B", "record rows only in this simulation time: 10ms..2s"),
    "max-size": ("TLMTRACE_MAX_SIZE", "SIZE", "the most that the trace may take, such as 2G; "
                 "the totals go on after the rows stop"),
    "keep": ("TLMTRACE_KEEP", "WHICH", "the rows that survive the size limit: first or last "
             "(default: first)"),
    "sampler": ("TLMTRACE_SAMPLER", "HOW", "how call stacks are sampled: auto, perf, signal or off "
                "(default: auto)"),
}
CHOICES = {"keep": ["first", "last"], "sampler": ["auto", "perf", "signal", "off"]}


def parser() -> cli.Parser:
    parser = cli.Parser(
        "tlmtrace run", "Runs a platform under the tracer, and prints the summary on stderr.\n"
        "Signals go to the platform, and its exit status is this command's.",
        "tlmtrace run -o boot.db --window 0..2s -- ./platform")
    parser.usage = "%(prog)s [options] -- PLATFORM [ARGUMENT...]"
    for option, (variable, placeholder, purpose) in SETTINGS.items():
        short = ["-o"] if option == "output" else []
        parser.add_argument(*short, f"--{option}", dest=variable, metavar=placeholder, help=purpose,
                            choices=CHOICES.get(option),
                            type=cli.keyword if option in CHOICES else str)
    parser.add_argument("--library", default=launch.library, metavar="FILE",
                        help="the libtrace.so to preload (default: this installation's)")
    parser.add_argument("-q", "--quiet", action="store_true", help="print no summary")
    parser.add_argument("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    return parser


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    options = parser().parse_args(arguments)
    if options.command[:1] == ["--"]:
        del options.command[0]
    if not options.command:
        raise cli.misuse("name the platform to run")
    return options


def _splits(path: str) -> bool:
    """LD_PRELOAD has no quoting: it splits at spaces and colons, and expands $LIB."""
    return bool(re.search(r"[\s:$]", path))


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    parent = tempfile.gettempdir()
    return tempfile.TemporaryDirectory(prefix="tlmtrace-",
                                       dir="/tmp" if _splits(parent) else parent)


def _environment(options: argparse.Namespace, manifest: Path) -> dict[str, str]:
    library = os.path.abspath(options.library)
    if not os.path.isfile(library):
        raise Failure(f"{library} is missing; build it, or name it with --library")
    if _splits(library):
        link = manifest.with_name("libtrace.so")
        link.symlink_to(library)
        library = str(link)

    environment = child.original_environment()
    environment.pop(launch.TRIED, None)
    for variable, _, _ in SETTINGS.values():
        if getattr(options, variable) is not None:
            environment[variable] = getattr(options, variable)
    environment["TLMTRACE_MANIFEST"] = str(manifest)
    environment["LD_PRELOAD"] = ":".join(filter(None, [environment.get("LD_PRELOAD"), library]))
    return environment


def finished(path: str, patience_s: float = RECORDER_PATIENCE_S) -> Trace:
    """After a crash the recorder outlives the platform by a moment."""
    deadline = time.monotonic() + patience_s
    while True:
        try:
            trace = Trace(path)
            if trace.status != "running" or time.monotonic() > deadline:
                return trace
            trace.close()
        except Failure:
            if time.monotonic() > deadline or not os.path.exists(path):
                raise
        time.sleep(0.05)


def _note_size(trace: Trace) -> None:
    size = os.path.getsize(trace.path)
    if size >= LARGE_BYTES and trace.meta.get("keep") != "last":
        cli.note(f"{trace.path} takes {size / 1e9:,.1f} GB. --traces summary records the same "
                 "totals in a small file, and --keep last --max-size 500M keeps only the newest "
                 "rows")


def _summarise(paths: Sequence[str], quiet: bool) -> None:
    for index, path in enumerate(paths):
        inside = path.startswith(os.getcwd() + os.sep)
        try:
            with finished(os.path.relpath(path) if inside else path) as trace:
                if not quiet and index < SUMMARIES_PRINTED:
                    print("\n" + summary.as_text(trace), file=sys.stderr)
                elif not quiet:
                    cli.note(f"also wrote {trace.path}")
                _note_size(trace)
        except Failure as failure:
            cli.note(str(failure))


def main(arguments: Sequence[str]) -> int:
    options = _parse(arguments)
    with _scratch_folder() as scratch:
        manifest = Path(scratch, "manifest")
        manifest.touch()
        environment = _environment(options, manifest)
        status = child.run_to_end(options.command, environment)
        paths = list(dict.fromkeys(map(os.fsdecode, manifest.read_bytes().split(b"\0")[:-1])))

    # A signal to the whole group may still be pending here, and has done its work.
    while signal.sigtimedwait(child.FORWARDED, 0):
        pass
    signal.pthread_sigmask(signal.SIG_UNBLOCK, child.FORWARDED)
    try:
        if paths:
            _summarise(paths, options.quiet)
        elif environment.get("TLMTRACE_TRACES", "").strip().lower() == "none":
            cli.note("nothing was traced, as the choice of traces is 'none'")
        else:
            cli.note("nothing was traced: " + untraced.reason(options.command[0], options.library))
    except OSError:
        pass  # A closed stderr must not change the platform's status.
    if status >= 0:
        return status
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    return cli.die_of(-status)
