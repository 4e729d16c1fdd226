"""Failures that a user can act on, and the list that collects them."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field

_SHOWN = 20
_OUT_OF_MEMORY = re.compile(
    "can't start new thread|failed to map segment|Cannot allocate memory|bad_alloc|launch worker"
)


class TwophaseError(Exception):
    """A failure whose message says all that there is to say; no traceback is needed."""


class InputError(TwophaseError, ValueError):
    """Bad input or settings. `problems` holds one message for each fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(abridged(list(self.problems)))


@dataclass
class Problems:
    """Gathers faults, so that one reading reports them all."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors += error.problems

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors)


@contextmanager
def needing(extra: str, what: str) -> Iterator[None]:
    """Around an import from that extra."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{what} need the extra `{extra}`, and {error.name or 'a part of it'} is not installed. "
            f'Install twophase[{extra}]: in its clone, pip install ".[{extra}]".'
        ) from None


def needing_maps() -> AbstractContextManager[None]:
    return needing("maps", "Maps and places")


def plain_words(error: BaseException) -> str | None:
    """What to tell a user of a failure; None if it is a fault of ours, which needs its traceback."""
    if isinstance(error, MemoryError) or _OUT_OF_MEMORY.search(str(error)):
        return "Out of memory. Lower compute.workers or outputs.sql_max_scenarios, or give the run more."
    return str(error) if isinstance(error, TwophaseError | OSError) else None


def abridged(messages: list[str]) -> list[str]:
    if len(messages) <= _SHOWN:
        return messages
    return [*messages[:_SHOWN], f"... and {len(messages) - _SHOWN:,} more. `twophase check` lists them all."]


def quoted(value: object) -> str:
    """A user's value as a message shows it: on one line, and not too long."""
    text = str(value)
    return repr(text if len(text) <= 120 else text[:117] + "...")
