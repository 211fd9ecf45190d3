"""tlmtrace summary"""
from typing import Sequence

from tlmtrace import cli, summary, text
from tlmtrace.output import text_output
from tlmtrace.trace import Trace

COLLECTION_TABLES = ["findings", "outliers", "runs"]


def parser() -> cli.Parser:
    parser = cli.Parser(
        "tlmtrace summary",
        "Prints the findings of a trace, and where the time went. For a collection, which\n"
        "tlmtrace collect makes, it prints the costliest models and the runs that stand out.",
        "tlmtrace summary trace.db --top 20")
    parser.add_trace("the trace or collection to read")
    parser.add_output("-", "where to write")
    parser.add_formats()
    parser.add_argument("--table", type=cli.keyword, choices=[*summary.COLUMNS, *COLLECTION_TABLES],
                        help="the table that --csv prints (default: processes; for a collection, "
                        "models)")
    parser.add_argument("--top", type=cli.positive, metavar="N",
                        help=f"rows per table (default: {summary.TOP}; all in JSON and CSV)")
    return parser


def main(arguments: Sequence[str]) -> int:
    options = parser().parse_args(arguments)
    if options.table and not options.csv:
        raise cli.misuse("--table needs --csv")
    if options.table in COLLECTION_TABLES:
        raise cli.misuse(f"--table {options.table} is for collections")

    with Trace(options.trace) as trace, text_output(options.output) as out:
        if options.json:
            text.write_json(out, summary.as_json(trace, options.top))
        elif options.csv:
            table = options.table or "processes"
            cli.note_gaps(trace)
            text.write_csv(out, summary.COLUMNS[table],
                           (list(row.values())
                            for row in summary.records(trace)[table][:options.top]))
        else:
            print(summary.as_text(trace, options.top or summary.TOP), file=out)
    return 0
