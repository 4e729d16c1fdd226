"""Settings from the file, the environment and the command line, with every fault in plain words."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import EnvSettingsSource, SettingsError

from ..errors import InputError, quoted
from ..text.decoding import UNDECODED, decode, read_bytes
from ..text.names import Names
from .sections import AlertSettings
from .sources import FORMS, PARTS, NamedParts, Source
from .study import Settings

Model = TypeVar("Model", bound=BaseModel)

_PREFIX = "TWOPHASE_"
_SECTIONS = set(Settings.model_fields) - {"study", "timezone"}
_PARTS_FOR_ALERTS = (r"^study *=[^\n]*", r"^alerts *=[^\n]*", r"^\[alerts\].*?(?=^\[|\Z)")
_LARGEST_FILE = 16_000_000
_EXPECTED = {
    "sweep.max_k": 'Give a whole number, 0 or more, or "all"',
    "sweep.candidates": 'Give "all", "used" or a list of route ids',
}


def load_settings(path: Path, overrides: Mapping[str, Any] | None = None) -> Settings:
    """`overrides` holds dotted keys. They beat the environment, which beats the file; None is no override."""
    if not path.exists():
        raise InputError(f"There is no settings file {path}. Run `twophase init`, or name one with --config.")
    values = _merge(_read_toml(path), _read_environment())
    for dotted, value in (overrides or {}).items():
        if value is not None:
            for key in reversed(dotted.split(".")):
                value = {key: value}
            values = _merge(values, value)
    try:
        settings = Settings.model_validate(values).at_home(path.absolute().parent)
    except ValidationError as failure:
        errors = list(dict.fromkeys(f"{path.name}: {_describe(error)}" for error in failure.errors()))
    else:
        errors = [f"{path.name}: {error}" for error in _unknown_columns(settings)]
    if errors:
        raise InputError(*errors)
    return settings


def load_sweep_settings(path: Path, study: str | None, max_k: int | str | None, worst_k: int | None) -> Settings:
    """A sweep has a study of its own unless one is named, so that the nightly results stay."""
    study = f"{load_settings(path).study}-sweep" if study is None else study
    return load_settings(
        path,
        {
            "study": study,
            "sweep.max_k": max_k,
            "sweep.worst_k": worst_k,
            "outlook.protect": 0 if worst_k == 0 else None,
        },
    )


def load_alerts(path: Path, known_study: str = "", known_urls: Sequence[str] = ()) -> tuple[str, AlertSettings]:
    """The study's name and its alerts, whatever is wrong with the other settings.

    What is known from an earlier reading holds where the file can no longer be read as a whole.
    """
    values: dict[str, Any] = {}
    try:
        values = _read_toml(path)
    except InputError:
        for part in _PARTS_FOR_ALERTS:
            with suppress(InputError):
                values = _merge(values, _read_toml(path, part))
        if known_study:
            values = {"study": known_study, "alerts": {"urls": list(known_urls)}}
    with suppress(InputError):
        values = _merge(values, _read_environment())
    study, alerts = str(values.get("study", known_study or "default")), values.get("alerts")
    with suppress(ValidationError):
        if isinstance(alerts, dict) and alerts.get("urls") is not None:
            return study, AlertSettings(urls=alerts["urls"])
    # Leaving [alerts] out of a sound file ends them. A misspelt one does not.
    return study, AlertSettings.model_validate({"urls": [] if _is_sound(path) else list(known_urls)})


def _is_sound(path: Path) -> bool:
    with suppress(InputError):
        return bool(load_settings(path))
    return False


def ignore_environment() -> None:
    for name in [name for name in os.environ if name.upper().startswith(_PREFIX)]:
        if name.upper().removeprefix(_PREFIX).lower().partition("__")[0] in Settings.model_fields:
            del os.environ[name]


def file_source(path: Path, **options: str | None) -> Source:
    """A file named on the command line, with its options."""
    try:
        return Source.model_validate({"file": path, "layout": "matrix", **options})
    except ValidationError as failure:
        raise InputError(*(f"--{_describe(error)}" for error in failure.errors())) from None


def from_arguments(model: type[Model], values: dict[str, Any]) -> Model:
    """Settings that a Python function was given."""
    try:
        checked = model.model_validate(values)
    except ValidationError as failure:
        raise InputError(
            *(re.sub(r"^(map|inputs\.routes)\.", "", _describe(error)) for error in failure.errors())
        ) from None
    if isinstance(checked, Settings) and (errors := list(_unknown_columns(checked))):
        raise InputError(*errors)
    return checked


def _read_toml(path: Path, only: str = "") -> dict[str, Any]:
    text = decode(read_bytes(path, _LARGEST_FILE), None).replace("\r\n", "\n").replace("\r", "\n")
    if only:  # the pattern of one part, in a file that may be broken elsewhere
        text = "".join(re.findall(only, text, re.MULTILINE | re.DOTALL)[:1])
    try:
        values = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "Text needs straight quotes; a path with backslashes needs 'single' ones."
        raise InputError(f"{path.name} is not valid TOML: {error}. {hint}") from None
    if UNDECODED in str(values):
        lines = (number for number, line in enumerate(text.split("\n"), 1) if UNDECODED in line.split(" #")[0])
        raise InputError(f"{path.name}, line {next(lines, 1)}: the text is not UTF-8. Save the file as UTF-8.")
    return values


def _read_environment() -> dict[str, Any]:
    source = EnvSettingsSource(
        Settings,  # type: ignore[arg-type]
        case_sensitive=False,
        env_prefix=_PREFIX,
        env_nested_delimiter="__",
    )
    try:
        values = source()
    except SettingsError as error:
        raise InputError(f"The environment: {error}. Write lists and tables as JSON.") from None
    known = Names(Settings.model_fields)
    for name in os.environ:
        section, nested, _ = name.removeprefix(_PREFIX).lower().partition("__")
        first, single, _ = section.partition("_")
        if name.startswith(_PREFIX) and single and first in _SECTIONS:
            raise InputError(f"The environment: {name} is not a setting. Put two underscores after {first.upper()}.")
        if name.startswith(_PREFIX) and known.find(section) is None and (nested or known.closest(section, 80)):
            values[section] = {}  # so that a misspelling is refused like one in the file
    return values


def _merge(under: dict[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(under)
    for key, value in over.items():
        own = merged.get(key)
        if isinstance(value, Mapping) and isinstance(own, list) and all(map(str.isdigit, value)):
            value = list(_merge({str(at): each for at, each in enumerate(own, 1)}, value).values())  # one of a list
        merged[key] = _merge(own, value) if isinstance(value, Mapping) and isinstance(own, dict) else value
    return merged


def _describe(error: ErrorDetails) -> str:
    location = [str(part + 1 if isinstance(part, int) else part) for part in error["loc"] if part not in FORMS]
    key = ".".join(location)
    if error["type"] == "extra_forbidden":
        known = [
            field.alias or name
            for name, field in (NamedParts if PARTS in error["loc"] else _section(location[:-1])).model_fields.items()
        ]
        hint = Names(known).hint(location[-1], f"The settings here are {', '.join(known)}.")
        return f"{key} is not a setting. {hint}"
    if error["type"] == "missing":
        return f'{key} is missing. Under [inputs], give sites and routes, as in sites = {{ file = "sites.csv" }}.'
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    if (union := ".".join(location[:2])) in _EXPECTED:
        key, message = union, _EXPECTED[union]
    elif "where" in location[2:4]:
        key, message = (
            ".".join(location[: location.index("where", 2) + 2]),
            'Give a value or a list of values, as in { type = "Closure" }',
        )
    elif error["type"] == "model_type" or (error["type"] == "list_type" and key == "inputs.closures"):
        message = 'It should hold keys, as in { file = "sites.csv" }'
    value = error["input"]
    may_hold_password = (
        {"url", "urls", "copy_to", "headers"} & set(location)
        or isinstance(value, dict | list)
        or re.search("://|@", str(value))
    )
    shown = "" if may_hold_password else f" is {quoted(value)}"
    return f"{key}{shown}{'.' if shown else ':'} {message}{'' if message.endswith('?') else '.'}".removeprefix(": ")


def _section(location: list[str]) -> Any:
    if location[:1] in (["inputs"], ["scenarios"]) and len(location) > 1:
        return Source
    model: Any = Settings
    for key in location:
        annotation = model.model_fields[key].annotation
        model = next(kind for kind in (*get_args(annotation), annotation) if issubclass(kind, BaseModel))
    return model


def _unknown_columns(settings: Settings) -> Iterator[str]:
    for layout, source in settings.reading.sources.items():
        for name in source.columns:
            if name not in layout.nameable:
                yield (
                    f"{layout.setting}.columns has the key {quoted(name)}. Put one of "
                    f"{', '.join(layout.nameable)} on the left, and your own name for it on the right."
                )
