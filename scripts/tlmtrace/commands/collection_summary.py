"""tlmtrace summary, when its file is a collection"""
from typing import Sequence

from tlmtrace import cli, summary, text
from tlmtrace.farm.collection import Collection
from tlmtrace.farm.overview import COLUMNS, Overview
from tlmtrace.output import text_output


def main(arguments: Sequence[str]) -> int:
    options = cli.parser_of("summary").parse_args(arguments)
    if options.table and not options.csv:
        raise cli.misuse("--table needs --csv")
    table = options.table or "models"
    if table not in COLUMNS:
        raise cli.misuse(f"--table: a collection has {', '.join(COLUMNS)}")

    with Collection(options.trace) as collection, text_output(options.output) as out:
        overview = Overview(collection)
        if options.json:
            text.write_json(out, overview.as_json(options.top))
        elif options.csv:
            for gap in collection.gaps():
                cli.note(f"{collection.path}: {gap}")
            text.write_csv(out, COLUMNS[table], overview.records(table)[:options.top])
        else:
            print(overview.as_text(options.top or summary.TOP), file=out)
    return 0
