"""A day's alert, in few enough words for a phone: what closed, who goes short and why, and what to do first."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..model.closures.day import is_generated
from ..store.parquet.stored_day import StoredDay
from ..store.parquet.stored_stock import StoredStock
from ..store.sql.earlier import Earlier
from ..store.sql.outbox import News
from ..tables import CLEARING, CLOSURES, EVENTS
from ..text.figures import counted, figure, shortened

_LONGEST = 950  # letters, with the title


class _Room(NamedTuple):
    items: int
    letters: int  # for each

    def cut(self, text: str, share: float = 1) -> str:
        return shortened(" ".join(text.split()), int(self.letters * share))

    def list(self, items: Sequence[str]) -> str:
        more = [f"and {len(items) - self.items:,} more"] * (len(items) > self.items)
        return "; ".join([*items[: self.items], *more])


_ROOMS = [_Room(*each) for each in ((6, 100), (4, 80), (3, 70), (2, 60), (1, 60), (1, 30), (1, 12))]


def news_of(
    stored: StoredDay, earlier: Earlier, rise_pct: float | None, quiet_sources: Sequence[str], report: str
) -> News:
    teller = _Teller(stored, earlier)
    for room in _ROOMS:
        rejected = list(teller.rejected(room))
        topics = {
            "a stock-out": list(teller.stockouts(room)),
            "a new shortfall": list(teller.shortfall(room)),
            "a rise in cost": list(teller.rise(rise_pct)),
            counted(len(rejected), "rejected closure"): [f"Not in the plan: {room.list(rejected)}."] * bool(rejected),
            "no closures at all": [room.cut(each, 3) for each in quiet_sources[: room.items]],
        }
        news = News(
            topics,
            [*teller.closed(room), *teller.early(room), *teller.first_step(room), f"Report: {shortened(report, 300)}"],
        )
        if sum(map(len, news.letter(stored.study, stored.day))) < _LONGEST:
            break
    return news


class _Teller:
    def __init__(self, stored: StoredDay, earlier: Earlier) -> None:
        self._stored, self._earlier, self._units = stored, earlier, stored.units
        self._today, self._events = stored.of_kind("today").iloc[0], stored.table(EVENTS)
        self._short = stored.shortfalls()
        self._stock = StoredStock(stored)
        self._rejected = stored.table(CLOSURES).query("outcome == 'rejected'").drop_duplicates("closure_id")

    def stockouts(self, room: _Room) -> Iterator[str]:
        amount = self._units.of_product
        named = [
            f"{room.cut(row.site, 0.6)} on {row.first_date:%a %Y-%m-%d}, by {amount(row.unmet, row.product)}"
            for row in self._stock.stockouts.itertuples()
        ]
        yield from [f"Runs out: {room.list(named)}."] * bool(named)

    def early(self, room: _Room) -> Iterator[str]:
        rows = self._stock.early
        by_site = (
            rows[rows.date == self._stored.day]
            .groupby(["destination", "product"], dropna=False)
            .early.sum()
            .sort_values(ascending=False)
        )
        named = [
            f"{self._units.of_product(early, product)} to {room.cut(site, 0.6)}"
            for (site, product), early in by_site.items()
        ]
        yield from [f"Send early today: {room.list(named)}."] * bool(named)

    def shortfall(self, room: _Room) -> Iterator[str]:
        """A site that goes short and did not, or by more than it did."""
        earlier, amount = self._earlier, self._units.of
        worse = [
            row
            for row in self._short.itertuples()
            if row.unmet
            > earlier.shortfalls.get((row.site, row.product if self._stored.products else None), 0) * (1 + 1e-9)
        ]
        if worse:
            named = [
                f"{room.cut(row.site, 0.6)} by {self._units.of_product(row.unmet, row.product)} ({row.cause})"
                for row in worse
            ]
            before = f", against {amount('quantity', earlier.unmet)} on {earlier.day}" * bool(earlier.day)
            subject = "Unmet demand" if self._stock.days.empty else "Without stock, unmet demand"
            yield f"{subject} is {amount('quantity', self._today.unmet)}{before}. Short: {room.list(named)}."

    def rise(self, percent: float | None) -> Iterator[str]:
        cost, before, day = self._today.total_cost, self._earlier.total_cost, self._earlier.day
        if day and percent is not None and 100 * (cost - before) > percent * before * (1 + 1e-9):
            share = f"{100 * (cost - before) / before:.1f}% " if before else ""
            now, then = (self._units.of("total", each) for each in (cost, before))
            yield f"The cost is {now}, {share}above the {then} of {day}."

    def rejected(self, room: _Room) -> Iterator[str]:
        for row in self._rejected.itertuples():
            said = f' "{room.cut(row.reason)}"' if isinstance(row.reason, str) else ""
            cause = re.sub(r"^.*?, row \d+[^:]*: ", "", row.message).partition(". ")[0].rstrip(".")
            name = (
                "a closure" if is_generated(row.closure_id) and self._stored.is_map else room.cut(row.closure_id, 0.6)
            )
            yield f"{name}{said} ({room.cut(cause)})"

    def closed(self, room: _Room) -> Iterator[str]:
        applied = self._events[self._events.outcome == "applied"]
        applied = applied.sort_values(["baseline_flow", "closed_routes"], ascending=False)
        for word, events in (
            ("Closed", applied[applied.closed_routes > 0]),
            ("Restricted", applied[applied.closed_routes == 0]),
        ):
            if len(events):
                yield f"{word}: {room.list([self._event(event, room) for event in events.itertuples()])}."

    def first_step(self, room: _Room) -> Iterator[str]:
        if len(steps := self._stored.table(CLEARING)):
            yield self._clearing(steps, room)
            return
        best = next(self._stored.reopenings().itertuples(), None)
        if best and best.delta_unmet < 0:
            gain = f"{self._units.of('quantity', -best.delta_unmet)} more can be delivered"
        elif best and best.delta_cost < 0 and not best.delta_unmet:
            gain = f"that saves {self._units.of('total', -best.delta_cost)}"
        else:
            yield from ["First: no single reopening helps. See the report."] * bool(
                best and self._today.delta_unmet > 0
            )
            return
        yield f"First: reopen {room.cut(best.label)}; {gain}."

    def _clearing(self, steps: Any, room: _Room) -> str:
        def effort(value: float) -> str:
            return (
                f"{figure(float(f'{value:.3g}'))} km"
                if isinstance(first.effort_unit, str)
                else f"effort {figure(value)}"
            )

        first, amount, helping = steps.iloc[0], self._units.of, steps[steps.unmet_saved > 0]
        gain = f"{amount('quantity', first.unmet_saved)} more can be delivered"
        gain = gain if first.unmet_saved > 0 else f"that saves {amount('total', first.cost_saved)}"
        text = f"First: clear {room.cut(first.label)} ({effort(first.effort)}); {gain}."
        if len(helping) and (last := helping.iloc[-1]).step > 1:
            won = amount("quantity", self._today.unmet - last.unmet)
            text += f" {last.step} steps ({effort(last.total_effort)}) win back {won}."
        return text

    def _event(self, event: Any, room: _Room) -> str:
        return room.cut(event.label) + (f" ({room.cut(event.reason, 0.4)})" if isinstance(event.reason, str) else "")
