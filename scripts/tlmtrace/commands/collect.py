"""tlmtrace collect"""
import os
import sqlite3
from contextlib import closing
from typing import Sequence

from tlmtrace import Failure, cli
from tlmtrace.farm import application_id, is_collection, sources
from tlmtrace.farm.merge import Merger
from tlmtrace.farm.writer import Writer
from tlmtrace.output import STANDARD_OUTPUT, Progress, replacing
from tlmtrace.text import listing, printable
from tlmtrace.units import counted

# Beyond this the one process that writes cannot keep up.
MOST_JOBS = 8


def parser() -> cli.Parser:
    parser = cli.Parser(
        "tlmtrace collect",
        "Merges the totals and findings of many traces into one collection, for summary, report\n"
        "and diff. A trace that is broken or still running is named and skipped. The collection\n"
        "is then written without it, and the exit status is 1.",
        "tlmtrace collect traces/ extra.db -o all.db")
    parser.add_argument("sources", nargs="*", metavar="SOURCE",
                        help="a trace, a collection, or a folder to search for both")
    parser.add_argument("-l", "--list", action="append", default=[], metavar="FILE",
                        help="a file that names a source on each line; - is stdin; repeatable")
    parser.add_output("collection.db", "the collection")
    parser.add_argument("-j", "--jobs", type=cli.positive, metavar="N",
                        help=f"reading processes, at most {MOST_JOBS} (default: one a core)")
    return parser


def _check_output(path: str) -> None:
    if path in STANDARD_OUTPUT or path.endswith("/") or (os.path.exists(path)
                                                         and not os.path.isfile(path)):
        raise cli.misuse(f"-o {path}: a collection is a database, and needs a file")
    if application_id(path) is not None and not is_collection(path):
        raise Failure(f"{path} is a trace or another database, and is not overwritten; "
                      "choose another output")


def _write(paths: Sequence[str], output: str, jobs: int) -> tuple[int, Merger]:
    """Returns the number of runs, too."""
    try:
        with replacing(output) as temporary, closing(Writer(temporary)) as writer, \
                Progress() as progress:
            merger = Merger(writer, progress, cli.note)
            merger.merge(paths, jobs)
            if not (runs := writer.count("runs")):
                raise Failure(f"no trace could be collected, so {output} was not written")
            return runs, merger
    except (sqlite3.Error, OSError) as error:
        raise Failure(f"cannot write {output}: {getattr(error, 'strerror', error)}") from None


def main(arguments: Sequence[str]) -> int:
    options = parser().parse_intermixed_args(arguments)
    if not options.sources and not options.list:
        raise cli.misuse("name the traces, their folder, or a --list of them")
    _check_output(options.output)
    given = [source for source in options.sources if source != "-"]
    for path in options.list + ["-"] * ("-" in options.sources):
        given += sources.listed_in(path)
    paths = sources.expand(given, options.output)
    if not paths:
        raise Failure(f"found no trace in {listing(given or options.list or ['-'])}")

    runs, merger = _write(paths, options.output,
                          min(options.jobs or len(os.sched_getaffinity(0)), MOST_JOBS))
    if merger.repeated:
        cli.note(f"{counted(merger.repeated, 'run')} came more than once, and counted once")
    print(f"wrote {printable(options.output)}: {counted(runs, 'run')}"
          + (f", {merger.skipped:,} skipped" if merger.skipped else ""))
    return 1 if merger.skipped else 0
