"""tlmtrace diff"""
import argparse
from typing import Sequence

from tlmtrace import Failure, cli, summary, text, units
from tlmtrace.comparison import Comparison
from tlmtrace.farm import is_collection
from tlmtrace.farm.collection import Collection
from tlmtrace.farm.comparison import FarmComparison
from tlmtrace.output import text_output
from tlmtrace.trace import Trace


def parser() -> cli.Parser:
    parser = cli.Parser(
        "tlmtrace diff",
        "Prints the change from A to B in the RTF, and in each process, model and\n"
        "function. Two collections are compared run by run.",
        "tlmtrace diff main.db branch.db --fail-above 10%")
    parser.add_argument("a", metavar="A", help="the trace or collection to compare with")
    parser.add_argument("b", metavar="B", help="the new one")
    parser.add_output("-", "where to write")
    parser.add_formats()
    parser.add_argument("--table", type=cli.keyword, choices=list(FarmComparison.COLUMNS),
                        help="the table that --csv prints (default: processes; for collections, "
                        "runs)")
    parser.add_argument("--top", type=cli.positive, metavar="N",
                        help=f"rows per table (default: {summary.TOP}; all in JSON and CSV)")
    parser.add_argument("--fail-above", type=cli.checked(units.parse_percent), metavar="PERCENT",
                        help="exit with 1 if a simulated second takes this much longer in B, or "
                        "in any run of B")
    return parser


def _show(comparison: Comparison | FarmComparison, options: argparse.Namespace) -> None:
    table = options.table or next(iter(comparison.COLUMNS))
    if table not in comparison.COLUMNS:
        raise cli.misuse(f"--table {table} is for collections")
    with text_output(options.output) as out:
        if options.json:
            document = comparison.facts() | {"notes": comparison.notes()}
            for name, columns in comparison.COLUMNS.items():
                document[name] = [dict(zip(columns, row))
                                  for row in comparison.records(name)[:options.top]]
            text.write_json(out, document)
        elif options.csv:
            for note in comparison.notes():
                cli.note(note)
            text.write_csv(out, comparison.COLUMNS[table], comparison.records(table)[:options.top])
        else:
            print(comparison.as_text(options.top or summary.TOP), file=out)
    if options.fail_above is not None and (objection := comparison.objection(options.fail_above)):
        raise Failure(objection)


def main(arguments: Sequence[str]) -> int:
    options = parser().parse_args(arguments)
    if options.table and not options.csv:
        raise cli.misuse("--table needs --csv")
    traces = [path for path in (options.a, options.b) if not is_collection(path)]
    if len(traces) == 1:
        Trace(traces[0]).close()  # A missing or broken file has a better message of its own.
        raise Failure(f"{traces[0]} is a trace, and the other a collection; "
                      "tlmtrace collect makes a collection of it")
    if traces:
        with Trace(options.a) as a, Trace(options.b) as b:
            _show(Comparison(a, b), options)
    else:
        with Collection(options.a) as before, Collection(options.b) as after:
            _show(FarmComparison(before, after), options)
    return 0
