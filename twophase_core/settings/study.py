"""All the settings of one study."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    Field,
    PrivateAttr,
    model_validator,
)

from ..cache.shelf import Shelf, usual_folder
from ..database.connection import Database, Patience
from ..model.driving.vehicle import Vehicle
from ..text.layouts import ROUTES
from ..text.units import Units
from .base import Section, ZoneName
from .reading import Reading, Span
from .sections import (
    AlertSettings,
    ClosureSettings,
    ComputeSettings,
    MapSettings,
    NetworkSettings,
    OutlookSettings,
    OutputSettings,
    RetrySettings,
    ScheduleSettings,
    SweepSettings,
    UnitSettings,
    VehicleSettings,
)
from .sources import InputSettings, WhatIfForms
from .values import (
    study_name,
)


def _defaults(section: type[Section]) -> Any:
    return Field(default_factory=section)


class Settings(Section):
    study: Annotated[str, AfterValidator(study_name)] = "default"
    timezone: ZoneName = "UTC"
    network: NetworkSettings = _defaults(NetworkSettings)
    units: UnitSettings = _defaults(UnitSettings)
    inputs: InputSettings
    closures: ClosureSettings = _defaults(ClosureSettings)
    sweep: SweepSettings = _defaults(SweepSettings)
    map: MapSettings = _defaults(MapSettings)
    vehicle: VehicleSettings = _defaults(VehicleSettings)
    scenarios: dict[str, WhatIfForms] = {}
    outlook: OutlookSettings = _defaults(OutlookSettings)
    outputs: OutputSettings = _defaults(OutputSettings)
    compute: ComputeSettings = _defaults(ComputeSettings)
    retry: RetrySettings = _defaults(RetrySettings)
    schedule: ScheduleSettings = _defaults(ScheduleSettings)
    alerts: AlertSettings = _defaults(AlertSettings)
    _home: Path = PrivateAttr(Path())

    @property
    def reading(self) -> Reading:
        vehicle = Vehicle(**self.vehicle.model_dump())
        sections = (
            self.inputs,
            self.network,
            self.closures,
            self.map,
            vehicle,
            Units(**self.units.model_dump()),
            self.scenarios,
        )
        named = self.sweep.candidates if isinstance(self.sweep.candidates, list) else []
        return Reading(*sections, named, self.sweep.outages, self.zone, self._home, self.patience, self._shelf)

    @property
    def _shelf(self) -> Shelf | None:
        folder, megabytes = self.compute.cache_folder, self.compute.cache_mb
        return Shelf(self.path(folder) if folder else usual_folder(), megabytes * 10**6) if megabytes else None

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        sources = self.reading.sources
        if not self.inputs.url and any(source.table or source.query for source in sources.values()):
            raise ValueError("A table or a query needs a database. Set inputs.url")
        if any(source.layout == "matrix" for layout, source in sources.items() if layout != ROUTES):
            raise ValueError('Only the routes can have `layout = "matrix"`')
        self._check_floods(self.reading)
        if self.outlook.protect and not self.sweep.worst_k:
            raise ValueError("outlook.protect needs to know how many routes may close at once. Set sweep.worst_k")
        return self

    @staticmethod
    def _check_floods(reading: Reading) -> None:
        what_ifs, periods = dict(reading.what_if_sources.values()), dict[float | None, str]()
        for layout, source in reading.sources.items():
            if source.is_grid and layout not in reading.closing_sources:
                raise ValueError(f"{layout.setting} is a grid, which only closures and what-ifs can be")
            if {"return_period", "days"} & source.model_fields_set and layout not in what_ifs:
                raise ValueError(f"`return_period` and `days` are for what-ifs. Leave them out of {layout.setting}")
        for name, each in reading.recurring.items():
            if (first := periods.setdefault(each.return_period, name)) != name:
                raise ValueError(
                    f"The what-ifs {first!r} and {name!r} have the same return_period, {each.return_period:g}. "
                    "One curve of losses takes one for each, so leave it out of one of them"
                )

    def span(self, day: date) -> Span:
        return Span(day, day - timedelta(self.outlook.history_days), day + timedelta(self.outlook.days))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def today(self) -> date:
        return datetime.now(self.zone).date()

    @property
    def patience(self) -> Patience:
        return Patience(**self.retry.model_dump())

    def at_home(self, folder: Path) -> Self:
        """Take paths as relative to this folder."""
        self._home = folder
        return self

    def path(self, relative: Path) -> Path:
        return self._home / relative

    @property
    def output_database(self) -> Database:
        return Database(self.outputs.url.get_secret_value(), "outputs.url", self._home, self.patience)
