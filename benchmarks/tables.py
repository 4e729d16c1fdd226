"""Figures as Markdown tables."""

from collections.abc import Iterable

from .measure import Process, Run


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def milliseconds(seconds: Iterable[float]) -> list[str]:
    return [f"{1000 * each:.3g} ms" for each in seconds]


def verdict(ratio: float, floor: float, at_most: bool = False) -> tuple[str, str]:
    is_met = ratio <= floor if at_most else ratio >= floor
    return f"**{ratio:,.{0 if ratio > 20 else 1 if ratio > 2 else 2}f}×**", f"{floor}×" + ("" if is_met else ", missed")


def spent(run: Run | Process) -> tuple[str, str]:
    return f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB"
