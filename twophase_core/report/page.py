"""Fills the page's template from a stored day."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from ..model.closures.day import is_generated
from ..store.parquet.stored_day import StoredDay
from ..tables import MAP_FEATURES
from ..text.figures import counted, figure, shortened, signed
from .content import page_content
from .geojson import event_areas, feature_rows, geojson_lines
from .map_data import map_json
from .roads import Roads

_PAGE_BYTES, _MAP_BYTES, _LEAST_MAP_BYTES = 9_500_000, 7_000_000, 300_000
_LEADING = 50  # rows of a table


def write_report(stored: StoredDay, path: Path, with_geojson: bool) -> None:
    roads, environment = Roads(stored), _environment()
    environment.filters |= {"heading": _of_the_day(stored.units.heading), "label": _of_the_day(roads.label)}
    content = page_content(stored, roads)
    page = environment.get_template("report.html").render(content)
    if len(by_budget := content["protect"].members):
        roads.frame.loc[by_budget.iloc[-1], "is_protected"] = True
    leading = [*content["closed"].members[:_LEADING], *content["critical"].members[:_LEADING]]
    room = max(_PAGE_BYTES - len(page.encode()), _LEAST_MAP_BYTES)
    ending = environment.get_template("ending.html").render(
        map_json=map_json(roads, leading, [area for _, area in event_areas(stored)], min(room, _MAP_BYTES))
    )
    if with_geojson:
        features = stored.table(MAP_FEATURES).geojson.tolist() or feature_rows(stored, roads)["geojson"].to_pylist()
        if features:
            _write(path.with_suffix(".geojson"), geojson_lines(features))
    _write(path, [page, "\n", ending])


def _write(path: Path, parts: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.part")
    try:
        with unfinished.open("w", encoding="utf-8") as file:
            file.writelines(parts)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


class _Compiled(jinja2.BytecodeCache):
    """Compiling the templates takes longer than filling them, so a process does it once."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


def _of_the_day(function: Callable[..., str]) -> Callable[..., str]:
    """Jinja applies a filter to a constant as it compiles, unless the filter asks for the context."""
    return jinja2.pass_context(lambda _, *arguments, **options: function(*arguments, **options))


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        bytecode_cache=_COMPILED,
        loader=jinja2.FileSystemLoader([Path(__file__).with_name(folder) for folder in ("templates", "static")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": partial(figure, grouped=True),
        "signed": partial(signed, grouped=True),
        "counted": counted,
        "text": _text,
    }
    environment.tests["generated"] = is_generated
    return environment


def _text(value: object, limit: int = 120) -> str:
    return shortened(value, limit) if isinstance(value, str) else ""
