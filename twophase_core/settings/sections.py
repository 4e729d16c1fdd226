"""The sections of `twophase.toml` that hold plain values, with their defaults."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ..model.driving.vehicle import figure_fault
from ..model.network import BIG_M, Kind, Policy
from ..model.rows.limits import LARGEST_FACTOR
from ..studies.risk import MOST_SAMPLES, SAMPLES
from ..studies.sweep import KEEP_PLANS, MAX_SCENARIOS, WORST_SECONDS
from ..text.cells import LARGEST
from ..text.dates.hours import Hours, read_hours
from ..text.names import Names
from .base import Count, PlainPath, Section
from .values import (
    as_list,
    as_share,
    cron_line,
    daily_hours,
    local_folder,
    unit_name,
)

_ROAD_SPEEDS = {"motorway": 100, "trunk": 80, "primary": 65, "secondary": 55, "tertiary": 45, "unclassified": 35}
_ROAD_SPEEDS |= {"residential": 25, "living_street": 10}
_SPEEDS = _ROAD_SPEEDS | {"links": 40, "ferry": 20, "service": 20, "other": 50}


class MapSettings(Section):
    cost: Literal["minutes", "km"] = "minutes"
    site_reach_m: float = Field(default=2000, gt=0, le=1e6)
    closure_reach_m: float = Field(default=100, gt=0, le=5000)
    bridges_stay_open: bool = False
    flood_depth_m: float = Field(default=0.3, ge=0, le=100)
    restrictions: bool = True
    gap_m: float = Field(default=0.5, ge=0, le=50)
    motorway_crossings: Literal["warn", "apart", "joined"] = "warn"
    side_ways: Literal["warn", "road", "ignore"] = "warn"
    classes: list[str] = Field(default=list(_ROAD_SPEEDS), min_length=1)
    speeds: dict[str, Annotated[float, Field(ge=0.1, le=2000)]] = {}

    @model_validator(mode="after")
    def _with_the_other_speeds(self) -> Self:
        for name in {name.lower() for name in self.speeds} - {*_SPEEDS, *self.classes}:
            if not name.endswith("_link") and (meant := Names(_SPEEDS).closest(name, 85)):
                raise ValueError(f"There is no class {name!r} among the speeds. Did you mean {meant!r}?")
        self.speeds = _SPEEDS | {name.lower(): speed for name, speed in self.speeds.items()}
        return self


class VehicleSettings(Section):
    weight_t: float | None = None
    height_m: float | None = None
    width_m: float | None = None
    length_m: float | None = None
    max_speed_kmh: float | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _is_a_figure(cls, value: object, field: ValidationInfo) -> object:
        with suppress(ValueError):  # the environment gives text
            value = float(value) if isinstance(value, str) else value
        if fault := figure_fault(field.field_name or "", value):
            raise ValueError(fault)
        return value


class UnitSettings(Section):
    quantity: Annotated[str, AfterValidator(unit_name)] = ""
    cost: Annotated[str, AfterValidator(unit_name)] = ""


class NetworkSettings(Section):
    kind: Kind = "lanes"
    policy: Policy = "detour"
    big_m: float = Field(BIG_M, ge=0, le=LARGEST)
    two_way: bool | None = None
    shortage_cost: float | None = Field(None, ge=0, le=LARGEST)


class LaneClosure(Section):
    remaining: Annotated[float, BeforeValidator(as_share)] | None = None
    cost_factor: float | None = Field(None, ge=1, le=LARGEST_FACTOR)

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.remaining is None and self.cost_factor is None:
            raise ValueError("Give remaining, cost_factor or both")
        return self


class ClosureSettings(Section):
    ignore_status: list[str] = ["cancelled", "canceled"]
    closed_status: list[str] = []
    working_hours: Annotated[str, AfterValidator(daily_hours)] | None = None
    on_bad_row: Literal["warn", "fail"] = "warn"
    day_first: bool | None = None
    repeated_id: Literal["updates", "periods"] = "updates"
    lane_closure: LaneClosure | None = None

    @property
    def hours(self) -> Hours:
        return read_hours(self.working_hours or "") or ()


class SweepSettings(Section):
    max_k: Count | Literal["all"] = 1
    candidates: Literal["all", "used"] | list[str] = "all"
    worst_k: int = Field(0, ge=0, le=1_000)
    worst_time_limit: float = Field(WORST_SECONDS, ge=0)
    max_scenarios: Count = MAX_SCENARIOS
    outages: bool = False


class OutlookSettings(Section):
    days: int = Field(default=0, ge=0, le=366)
    history_days: int = Field(default=0, ge=0, le=36_600)
    protect: int = Field(default=0, ge=0, le=1_000)
    samples: int = Field(default=SAMPLES, ge=0, le=MOST_SAMPLES)
    seed: Count = 0
    share_stock: bool = False
    clearing_steps: int | None = Field(default=None, ge=0, le=1_000)


class OutputSettings(Section):
    url: SecretStr = SecretStr("sqlite:///results.db")
    schema_name: str | None = Field(None, alias="schema", min_length=1, max_length=63)
    folder: Annotated[PlainPath, BeforeValidator(local_folder)] = Path("results")
    copy_to: SecretStr | None = None
    dispatch: bool = True
    sql_max_scenarios: Count = 100_000
    keep_plans: Count = KEEP_PLANS
    keep_reopen_plans: Count | Literal["all"] = "all"
    keep_days: int | None = Field(None, ge=1)
    keep_sweep_days: int | None = Field(None, ge=1)


class AlertSettings(Section):
    # `| None` lets the environment give one address as it is, instead of as a list in JSON.
    urls: Annotated[list[SecretStr] | None, BeforeValidator(as_list)] = None
    report_url: str | None = Field(default=None, max_length=300)
    cost_rise_pct: float | None = Field(default=None, ge=0)


class ComputeSettings(Section):
    workers: int = Field(0, ge=0, le=1_024)
    dask_address: str | None = None
    cache_folder: PlainPath | None = None
    cache_mb: Count = 2_000


class RetrySettings(Section):
    attempts: int = Field(5, ge=1)
    wait_seconds: float = Field(1.0, ge=0, le=300)
    lock_seconds: float = Field(30.0, gt=0, le=86_400)
    answer_seconds: float = Field(900.0, gt=0)
    url_seconds: float = Field(30.0, gt=0, le=86_400)


class ScheduleSettings(Section):
    cron: Annotated[str, AfterValidator(cron_line)] = "0 2 * * *"
    timeout_minutes: float | None = Field(None, gt=0)
