"""The part of the settings that says how to read the inputs, and for which days."""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..cache.shelf import Shelf
from ..database.connection import Database, Patience
from ..model.driving.vehicle import Vehicle
from ..text.layouts import FORECAST, PRODUCTS, ROUTES, WHAT_IF, Layout
from ..text.units import Units
from .sections import ClosureSettings, MapSettings, NetworkSettings
from .sources import InputSettings, Recurring, Source, WhatIfForms


class Span(NamedTuple):
    """A plan date, and the first and the last day whose closures its run needs."""

    plan_date: date
    first_date: date
    last_date: date

    @classmethod
    def only(cls, day: date) -> "Span":
        return cls(day, day, day)

    @property
    def past_days(self) -> list[date]:
        return [self.first_date + timedelta(day) for day in range((self.plan_date - self.first_date).days)]

    @property
    def coming_days(self) -> list[date]:
        return [self.plan_date + timedelta(ahead + 1) for ahead in range((self.last_date - self.plan_date).days)]


class Reading(NamedTuple):
    inputs: InputSettings
    network: NetworkSettings
    closures: ClosureSettings
    map: MapSettings
    vehicle: Vehicle
    units: Units
    scenarios: dict[str, WhatIfForms]
    candidates: list[str]  # those that the sweep names, which have to be routes
    takes_depots_out: bool
    zone: ZoneInfo
    home: Path
    patience: Patience
    shelf: Shelf | None

    @property
    def what_if_sources(self) -> dict[str, tuple[Layout, Source]]:
        places = ((name, each) for name, each in self.scenarios.items() if isinstance(each, Source))
        return {name: (WHAT_IF._replace(own_setting=f"scenarios.{name}"), source) for name, source in places}

    @property
    def sources(self) -> dict[Layout, Source]:
        inputs = self.inputs
        return (
            inputs.site_sources
            | {ROUTES: inputs.routes}
            | ({FORECAST: inputs.forecast} if inputs.forecast else {})
            | ({PRODUCTS: inputs.products} if inputs.products else {})
            | self.closing_sources
        )

    @property
    def closing_sources(self) -> dict[Layout, Source]:
        return self.inputs.closure_sources | dict(self.what_if_sources.values())

    @property
    def recurring(self) -> dict[str, Recurring]:
        """The what-ifs that have a return period."""
        return {
            name: each for name, each in self.scenarios.items() if not isinstance(each, list) and each.return_period
        }

    @property
    def database(self) -> Database:
        assert self.inputs.url
        return Database(self.inputs.url.get_secret_value(), "inputs.url", self.home, self.patience)
