"""The data dictionary, from the declarations: `python -m twophase_core.store.schema.dictionary` prints it."""

from collections.abc import Iterable

from ... import tables
from .sql_tables import ROW, is_numbered
from .views import VIEWS

_TYPES = {
    tables.TEXT: "text",
    tables.WHOLE: "integer",
    tables.NUMBER: "double",
    tables.FLAG: "boolean",
    tables.DAY: "date",
    tables.MOMENT: "timestamp, UTC",
}


def data_dictionary() -> str:
    lines = ["# Data dictionary", "", f"Format version {tables.FORMAT_VERSION}. `make docs` writes this page."]
    lines += ["", "## In every table", *_columns(tables.RUN_COLUMNS)]
    for table in sorted(tables.TABLES, key=lambda table: table is not tables.RUNS):
        lines += [
            "",
            f"## twophase_{table.name}",
            "",
            table.meaning,
            *_columns(table.columns + (ROW,) * is_numbered(table)),
        ]
    lines += ["", "## Views", "", "`is_latest` is 1 on a study's latest stored day, and 0 on the others."]
    lines += ["", "| View | Holds | Columns |", "|---|---|---|"]
    lines += [f"| `{view.name}` | {view.meaning} | `{'`, `'.join(view.columns)}` |" for view in VIEWS]
    return "\n".join(lines)


def _columns(columns: Iterable[tables.Column]) -> list[str]:
    rows = (f"| `{c.name}` | {_TYPES[c.type]}{' or null' if c.nullable else ''} | {c.meaning} |" for c in columns)
    return ["", "| Column | Type | Meaning |", "|---|---|---|", *rows]


if __name__ == "__main__":
    print(data_dictionary())
