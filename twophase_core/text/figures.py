"""Numbers and text as people read them, for the terminal and the report."""

import math
from collections.abc import Sequence


def figure(value: float | None, missing: str = "none", grouped: bool = False) -> str:
    """Two decimals at most, or four significant digits for a small number."""
    if value is None or math.isnan(value):
        return missing
    decimals = 2 if value == 0 else min(max(2, 3 - math.floor(math.log10(abs(value)))), 12)
    return f"{value + 0.0:{',' if grouped else ''}.{decimals}f}".rstrip("0").rstrip(".")


def signed(value: float | None, missing: str = "none", grouped: bool = False) -> str:
    return ("+" if value and value > 0 else "") + figure(value, missing, grouped)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


def listed(names: Sequence[str], most: int, others: str = "more") -> str:
    """As `A, B and 3 more`."""
    shown = [*names[:most], f"{len(names) - most:,} {others}"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
