"""What `twophase.toml` may say, and the defaults for what it does not."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PrivateAttr,
    SecretStr,
    StrictBool,
    StrictFloat,
    StrictInt,
    Tag,
    model_validator,
)

from ..database.connection import Database, Patience
from ..model.network import BIG_M, Kind, Policy
from ..model.rows.limits import LARGEST_FACTOR
from ..studies.risk import MOST_SAMPLES, SAMPLES
from ..studies.sweep import KEEP_PLANS, MAX_SCENARIOS, WORST_SECONDS
from ..text.cells import LARGEST
from ..text.layouts import CLOSURES, DEMAND, ROUTES, SITES, SUPPLY, WHAT_IF, Layout
from ..text.names import Names
from .values import (
    as_list,
    as_share,
    cell_range,
    cron_line,
    http_headers,
    local_folder,
    no_address,
    plain_path,
    study_name,
    text_encoding,
    web_address,
    zone_name,
)

_ROAD_SPEEDS = {"motorway": 100, "trunk": 80, "primary": 65, "secondary": 55, "tertiary": 45, "unclassified": 35}
_ROAD_SPEEDS |= {"residential": 25, "living_street": 10}
_SPEEDS = _ROAD_SPEEDS | {"links": 40, "ferry": 20, "service": 20, "other": 50}


def _form(value: object) -> str:
    """Which form of a setting this is meant as, so that only that form's faults are reported."""
    if isinstance(value, NamedParts) or (isinstance(value, dict) and {"routes", "sites"} & set(value)):
        return PARTS
    return ONE if isinstance(value, dict | Source) else LIST


ONE, LIST, PARTS = FORMS = "<one>", "<list>", "<parts>"
ZoneName = Annotated[str, AfterValidator(zone_name)]
Wanted = StrictBool | StrictInt | StrictFloat | str | date
Count = Annotated[int, Field(ge=0)]
PlainPath = Annotated[Path, AfterValidator(plain_path)]


class Span(NamedTuple):
    """A plan date, and the first and the last day whose closures its run needs."""

    plan_date: date
    first_date: date
    last_date: date

    @classmethod
    def only(cls, day: date) -> "Span":
        return cls(day, day, day)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, hide_input_in_errors=True)


class Source(Section):
    file: Annotated[PlainPath, BeforeValidator(no_address)] | None = None
    table: str | None = None
    query: str | None = None
    url: Annotated[SecretStr, AfterValidator(web_address)] | None = None
    headers: Annotated[dict[str, SecretStr], AfterValidator(http_headers)] = {}
    format: Literal["wzdx", "open511", "geojson", "csv"] | None = None
    columns: dict[str, str] = {}
    sheet: str | None = None
    layer: str | None = None
    crs: str | None = None
    timezone: ZoneName | None = None
    encoding: Annotated[str, AfterValidator(text_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    where: dict[str, Wanted | Annotated[list[Wanted], Field(min_length=1)]] = {}
    layout: Literal["rows", "matrix"] = "rows"
    range: Annotated[str, AfterValidator(cell_range)] | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(map(bool, (self.file, self.table, self.query, self.url))) != 1:
            raise ValueError("Give exactly one of file, table and query, or a url")
        if (self.headers and not self.url) or (self.format and not (self.url or self.file)):
            raise ValueError("`headers` are for a url, and `format` is for a url or a file")
        if self.layout == "matrix" and (self.columns or self.where):
            raise ValueError("A matrix has no columns to rename or to filter by. Leave out `columns` and `where`")
        if self.layout == "matrix" and self.url:
            raise ValueError("A matrix has to be in a file or a database")
        if self.range and not (self.layout == "matrix" and self.file):
            raise ValueError('`range` is for a file with `layout = "matrix"`')
        return self

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None


class NamedParts(Section):
    routes: list[str] = []
    sites: list[str] = []


OneSource = Annotated[Source, Tag(ONE)]
Sources = Annotated[OneSource | Annotated[list[Source], Tag(LIST)], Discriminator(_form)]
WhatIfForms = Annotated[
    OneSource | Annotated[list[str], Tag(LIST)] | Annotated[NamedParts, Tag(PARTS)], Discriminator(_form)
]


class MapSettings(Section):
    cost: Literal["minutes", "km"] = "minutes"
    site_reach_m: float = Field(default=2000, gt=0, le=1e6)
    closure_reach_m: float = Field(default=100, gt=0, le=5000)
    bridges_stay_open: bool = False
    classes: list[str] = Field(default=list(_ROAD_SPEEDS), min_length=1)
    speeds: dict[str, Annotated[float, Field(ge=0.1, le=2000)]] = {}

    @model_validator(mode="after")
    def _with_the_other_speeds(self) -> Self:
        for name in {name.lower() for name in self.speeds} - {*_SPEEDS, *self.classes}:
            if not name.endswith("_link") and (meant := Names(_SPEEDS).closest(name, 85)):
                raise ValueError(f"There is no class {name!r} among the speeds. Did you mean {meant!r}?")
        self.speeds = _SPEEDS | {name.lower(): speed for name, speed in self.speeds.items()}
        return self


class NetworkSettings(Section):
    kind: Kind = "lanes"
    policy: Policy = "detour"
    big_m: float = Field(BIG_M, ge=0, le=LARGEST)
    two_way: bool | None = None
    shortage_cost: float | None = Field(None, ge=0, le=LARGEST)


class InputSettings(Section):
    url: SecretStr | None = None
    sites: Source | None = None
    supply: Source | None = None
    demand: Source | None = None
    routes: Source
    closures: Sources | None = None

    @property
    def site_sources(self) -> dict[Layout, Source]:
        return {layout: source for layout in (SITES, SUPPLY, DEMAND) if (source := getattr(self, layout.name))}

    @property
    def closure_sources(self) -> dict[Layout, Source]:
        if not isinstance(self.closures, list):
            return {CLOSURES: self.closures} if self.closures else {}
        return {
            CLOSURES._replace(own_setting=f"inputs.closures.{at}"): each for at, each in enumerate(self.closures, 1)
        }

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if any((layout in self.site_sources) == bool(self.sites) for layout in (SUPPLY, DEMAND)):
            raise ValueError('Give either sites, as in sites = { file = "sites.csv" }, or both supply and demand')
        return self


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
    on_bad_row: Literal["warn", "fail"] = "warn"
    day_first: bool | None = None
    repeated_id: Literal["updates", "periods"] = "updates"
    lane_closure: LaneClosure | None = None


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


class OutputSettings(Section):
    url: SecretStr = SecretStr("sqlite:///results.db")
    schema_name: str | None = Field(None, alias="schema", min_length=1, max_length=63)
    folder: Annotated[PlainPath, BeforeValidator(local_folder)] = Path("results")
    copy_to: SecretStr | None = None
    sql_max_scenarios: Count = 100_000
    keep_plans: Count = KEEP_PLANS
    keep_days: int | None = Field(None, ge=1)
    keep_sweep_days: int | None = Field(None, ge=1)


class AlertSettings(Section):
    # `| None` lets the environment give one address as it is, instead of as a list in JSON.
    urls: Annotated[list[SecretStr] | None, BeforeValidator(as_list)] = None
    cost_rise_pct: float | None = Field(default=None, ge=0)


class ComputeSettings(Section):
    workers: int = Field(0, ge=0, le=1_024)
    dask_address: str | None = None


class RetrySettings(Section):
    attempts: int = Field(5, ge=1)
    wait_seconds: float = Field(1.0, ge=0, le=300)
    lock_seconds: float = Field(30.0, gt=0, le=86_400)
    answer_seconds: float = Field(900.0, gt=0)
    url_seconds: float = Field(30.0, gt=0, le=86_400)


class ScheduleSettings(Section):
    cron: Annotated[str, AfterValidator(cron_line)] = "0 2 * * *"
    timeout_minutes: float | None = Field(None, gt=0)


def _defaults(section: type[Section]) -> Any:
    return Field(default_factory=section)


class Settings(Section):
    study: Annotated[str, AfterValidator(study_name)] = "default"
    timezone: ZoneName = "UTC"
    network: NetworkSettings = _defaults(NetworkSettings)
    inputs: InputSettings
    closures: ClosureSettings = _defaults(ClosureSettings)
    sweep: SweepSettings = _defaults(SweepSettings)
    map: MapSettings = _defaults(MapSettings)
    scenarios: dict[str, WhatIfForms] = {}
    outlook: OutlookSettings = _defaults(OutlookSettings)
    outputs: OutputSettings = _defaults(OutputSettings)
    compute: ComputeSettings = _defaults(ComputeSettings)
    retry: RetrySettings = _defaults(RetrySettings)
    schedule: ScheduleSettings = _defaults(ScheduleSettings)
    alerts: AlertSettings = _defaults(AlertSettings)
    _home: Path = PrivateAttr(Path())

    @property
    def what_if_sources(self) -> dict[str, tuple[Layout, Source]]:
        places = ((name, each) for name, each in self.scenarios.items() if isinstance(each, Source))
        return {name: (WHAT_IF._replace(own_setting=f"scenarios.{name}"), source) for name, source in places}

    @property
    def sources(self) -> dict[Layout, Source]:
        inputs = self.inputs
        return (
            inputs.site_sources | {ROUTES: inputs.routes} | inputs.closure_sources | dict(self.what_if_sources.values())
        )

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        sources = self.sources
        if not self.inputs.url and any(source.table or source.query for source in sources.values()):
            raise ValueError("A table or a query needs a database. Set inputs.url")
        if any(source.layout == "matrix" for layout, source in sources.items() if layout != ROUTES):
            raise ValueError('Only the routes can have `layout = "matrix"`')
        if self.outlook.protect and not self.sweep.worst_k:
            raise ValueError("outlook.protect needs to know how many routes may close at once. Set sweep.worst_k")
        return self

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

    def database(self, side: Literal["inputs", "outputs"]) -> Database:
        url = getattr(self, side).url.get_secret_value()
        return Database(url, f"{side}.url", self._home, self.patience)
