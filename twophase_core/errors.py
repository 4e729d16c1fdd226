"""Failures that a user can act on, and the list that collects them."""

from dataclasses import dataclass, field

_SHOWN = 20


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

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors)


def abridged(messages: list[str]) -> list[str]:
    if len(messages) <= _SHOWN:
        return messages
    return [*messages[:_SHOWN], f"... and {len(messages) - _SHOWN:,} more. `twophase check` lists them all."]


def quoted(value: object) -> str:
    """A user's value as a message shows it: on one line, and not too long."""
    text = str(value)
    return repr(text if len(text) <= 120 else text[:117] + "...")
