"""The terminal: users' text stays text on it, whatever escape codes or markup it holds."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_PIPED_WIDTH = 200

_out = Console(markup=False, highlight=False, emoji=False)
_err = Console(markup=False, highlight=False, emoji=False, stderr=True)
_bar: ContextVar[Progress | None] = ContextVar("bar", default=None)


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


@contextmanager
def progress(description: str) -> Iterator[None]:
    """A bar while the block runs, if someone is watching."""
    if not _err.is_terminal:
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
        bar.add_task(description, total=None)
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


def advance(done: int, total: int) -> None:
    """Say how far the block under `progress` has come."""
    if bar := _bar.get():
        bar.update(bar.task_ids[0], completed=done, total=total)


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
