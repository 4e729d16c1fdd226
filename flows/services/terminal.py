"""The terminal: users' text stays text on it, whatever escape codes or markup it holds."""

import logging
import math
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from twophase_core.progress import listening
from twophase_core.text.figures import figure

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_PIPED_WIDTH, _LOG_SECONDS = 200, 10

_out = Console(markup=False, highlight=False, emoji=False)
_err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def plain(text: str) -> str:
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def say(line: str = "", style: str | None = None) -> None:
    _out.print(plain(line), style=style, soft_wrap=True)


def tell(lines: Iterable[str], label: str = "", style: str | None = None) -> None:
    """Lines for standard error, each after its label."""
    if text := "\n".join(label + plain(line) for line in lines):
        _err.out(text, style=style)


def complain(problems: Iterable[str]) -> None:
    tell(problems, "Error: ", "red")


def warn(problems: Iterable[str]) -> None:
    tell(problems, "Warning: ", "yellow")


def show_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A heading that starts with # is over numbers. A table without rows is left out."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in headings:
        table.add_column(heading.lstrip("#"), justify="right" if heading[0] == "#" else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    if table.row_count:
        say()
        say(title, "bold")
        if not _out.is_terminal:
            _out.width = _PIPED_WIDTH
        _out.print(table)


def by_product(frame: Any, headings: list[str], rows: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """With a column for the products of `frame`, if it has any. The rows are then in their own units."""
    if "product" not in frame or frame["product"].isna().all():
        return headings, rows
    named = zip(frame["product"], rows, strict=False)
    return ["Product", *(each.removesuffix("|q") for each in headings)], [[product, *row] for product, row in named]


def product_table(products: Any) -> tuple[str, list[str], list[list[str]]]:
    rows = [[row.product, figure(row.total_cost), figure(row.unmet)] for row in products.itertuples()]
    return "Each product", ["Product", "#Z|z", "#Unmet"], rows


@contextmanager
def progress(description: str) -> Iterator[None]:
    """A bar while the block runs. If no one is watching, a line in the log now and then."""
    if not _err.is_terminal:
        with listening(_logger_of(description)):
            yield
        return
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=_err, transient=True) as bar:
        task = bar.add_task(description, total=None)
        with listening(lambda done, total: bar.update(task, completed=done, total=total)):
            yield


def _logger_of(description: str) -> Callable[[int, int], None]:
    started, logged = time.monotonic(), math.inf

    def note(done: int, total: int) -> None:
        nonlocal logged
        logged = min(logged, time.monotonic())  # counted from the first step, which may have waited for the compiler
        if time.monotonic() - logged >= _LOG_SECONDS:
            logged = time.monotonic()
            logging.getLogger("twophase").info(f"{description}: {100 * done // total}% after {logged - started:.0f} s")

    return note


def release() -> None:
    """For an exit that skips the clean-up: a bar may still be hiding the cursor."""
    _err.show_cursor()
    for console in (_out, _err):
        console.file.flush()


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        lines = record.getMessage().split("\n")
        if record.levelno >= logging.WARNING:
            warn(lines)
        else:
            tell(lines, style="dim")


def show_logs() -> None:
    log = logging.getLogger("twophase")
    log.handlers, log.propagate = [_Handler()], False
    log.setLevel(logging.INFO)
