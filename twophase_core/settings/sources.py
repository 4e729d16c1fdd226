"""Where each input comes from: the section [inputs], and what-ifs."""

from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    SecretStr,
    StrictBool,
    StrictFloat,
    StrictInt,
    Tag,
    model_validator,
)

from ..text.layouts import CLOSURES, DEMAND, SITES, SUPPLY, Layout
from .base import PlainPath, Section, ZoneName
from .values import (
    cell_range,
    http_headers,
    no_address,
    text_encoding,
    web_address,
)


def _form(value: object) -> str:
    """Which form of a setting this is meant as, so that only that form's faults are reported."""
    if isinstance(value, NamedParts) or (isinstance(value, dict) and {"routes", "sites"} & set(value)):
        return PARTS
    return ONE if isinstance(value, dict | Source) else LIST


ONE, LIST, PARTS = FORMS = "<one>", "<list>", "<parts>"
Wanted = StrictBool | StrictInt | StrictFloat | str | date


_GRIDS = (".tif", ".tiff", ".geotiff", ".gtiff")
_FOR_A_GRID = {"file", "unit", "band", "crs", "may_lie_off_map", "return_period", "days"}


class Recurring(Section):
    """How often a what-if happens, and for how long."""

    return_period: float | None = Field(default=None, ge=1, le=1e9)
    days: float = Field(default=1, gt=0, le=36_600)


class Source(Recurring):
    file: Annotated[PlainPath, BeforeValidator(no_address)] | None = None
    table: str | None = None
    query: str | None = None
    url: Annotated[SecretStr, AfterValidator(web_address)] | None = None
    headers: Annotated[dict[str, SecretStr], AfterValidator(http_headers)] = {}
    format: Literal["wzdx", "open511", "geojson", "json", "csv"] | None = None
    columns: dict[str, str] = {}
    records: str | None = None
    always: bool = False
    whole_days: bool | None = None
    may_lie_off_map: bool = False
    ignore_columns: list[str] = []
    oneway_codes: dict[str, Literal["forward", "backward", "both", "closed"]] = {}
    sheet: str | None = None
    layer: str | None = None
    crs: str | None = None
    timezone: ZoneName | None = None
    encoding: Annotated[str, AfterValidator(text_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    where: dict[str, Wanted | Annotated[list[Wanted], Field(min_length=1)]] = {}
    layout: Literal["rows", "matrix"] = "rows"
    range: Annotated[str, AfterValidator(cell_range)] | None = None
    unit: Literal["m", "cm", "mm", "ft"] | None = None
    band: int | None = Field(default=None, ge=1)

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
        if self.is_grid and (others := sorted(self.model_fields_set - _FOR_A_GRID)):
            raise ValueError(f"`{others[0]}` means nothing for a grid of depths. Leave it out")
        if not self.is_grid and (self.unit or self.band):
            raise ValueError("`unit` and `band` are for a grid of depths, in a file whose name ends in .tif")
        return self

    @property
    def is_grid(self) -> bool:
        return bool(self.file and self.file.suffix.lower() in _GRIDS)

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None


class NamedParts(Recurring):
    routes: list[str] = []
    sites: list[str] = []


OneSource = Annotated[Source, Tag(ONE)]
Sources = Annotated[OneSource | Annotated[list[Source], Tag(LIST)], Discriminator(_form)]
WhatIfForms = Annotated[
    OneSource | Annotated[list[str], Tag(LIST)] | Annotated[NamedParts, Tag(PARTS)], Discriminator(_form)
]


class InputSettings(Section):
    url: SecretStr | None = None
    sites: Source | None = None
    supply: Source | None = None
    demand: Source | None = None
    routes: Source
    closures: Sources | None = None
    forecast: Source | None = None
    products: Source | None = None

    @property
    def site_sources(self) -> dict[Layout, Source]:
        return {layout: source for layout in (SITES, SUPPLY, DEMAND) if (source := getattr(self, layout.name))}

    @property
    def closure_sources(self) -> dict[Layout, Source]:
        def layout(source: Source) -> Layout:
            return CLOSURES.undated() if source.always else CLOSURES

        if not isinstance(self.closures, list):
            return {layout(self.closures): self.closures} if self.closures else {}
        return {
            layout(each)._replace(own_setting=f"inputs.closures.{at}"): each for at, each in enumerate(self.closures, 1)
        }

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if any((layout in self.site_sources) == bool(self.sites) for layout in (SUPPLY, DEMAND)):
            raise ValueError('Give either sites, as in sites = { file = "sites.csv" }, or both supply and demand')
        return self
