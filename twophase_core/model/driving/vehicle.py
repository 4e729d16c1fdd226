"""The vehicle's size, and the limits that signs set on it."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple
from unicodedata import normalize

from ...errors import InputError, quoted
from ...text.names import Names

HEAVY_ABOVE_T = 3.5

_POUND, _FOOT = 0.00045359237, 0.3048
_TONNES = dict.fromkeys(("", "t", "to", "tonne", "tonnes"), 1.0) | {"kg": 0.001, "st": 2000 * _POUND}
_TONNES |= {"lt": 2240 * _POUND} | dict.fromkeys(("lb", "lbs", "pounds"), _POUND)
_METRES = dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1.0) | {"mm": 0.001}
_METRES |= dict.fromkeys(("cm", "centimeters"), 0.01) | dict.fromkeys(("ft", "feet", "'"), _FOOT)
_METRES |= dict.fromkeys(("in", "inches", '"'), _FOOT / 12)
_NO_LIMIT = re.compile(r"|-|default|none|no|null|nan|n/?a|inf|unlimited|unsigned|no_sign|no_indications|9{3,}(\.0)?")
_AMOUNT = re.compile(r"((?:\d+(?:[.,]\d+)?|\.\d+)(?:e[+-]?\d+)?) ?([a-z]*|['\"])\.?")
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:'|ft)[ -]?(\d+(?:\.\d+)?) ?(?:\"|''|in)?")
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3} ?(lbs?|pounds|kg|mm)$)")
_QUOTES = str.maketrans("’′´”″\u00a0", "'''\"\" ")


class Measure(NamedTuple):
    word: str
    unit: str
    most: float  # more than this is a figure in some other unit

    @property
    def setting(self) -> str:
        return f"{self.word}_{self.unit}"

    @property
    def column(self) -> str:
        return f"max_{self.setting}"

    def said(self, limit: float) -> str:
        return f"{self.word} limit of {round(limit, 2):g} {self.unit}"

    def read(self, text: str) -> float | None:
        """A limit in this measure's unit: infinite for none, and None if it cannot be read. Of several, the least."""
        plain = normalize("NFKC", text.translate(_QUOTES)).lower()
        limits = [self._read_one(part.strip()) for part in plain.split(";")]
        return None if None in limits else min(limit for limit in limits if limit)

    def _read_one(self, text: str) -> float | None:
        units, limit = _TONNES if self.unit == "t" else _METRES, 0.0
        if _NO_LIMIT.fullmatch(text):
            return math.inf
        if self.unit == "m" and (match := _FEET_AND_INCHES.fullmatch(text)):
            limit = (int(match[1]) + float(match[2]) / 12) * _FOOT
        elif match := _AMOUNT.fullmatch(_THOUSANDS.sub("", text)):
            limit = float(match[1].replace(",", ".")) * units.get(match[2], 0)
        return limit if 0 < limit <= self.most else None


WEIGHT, HEIGHT = Measure("weight", "t", 1000), Measure("height", "m", 50)
WIDTH, LENGTH = Measure("width", "m", 50), Measure("length", "m", 300)
MEASURES = WEIGHT, HEIGHT, WIDTH, LENGTH
_RANGES = {each.setting: (0.01, each.most) for each in MEASURES} | {"max_speed_kmh": (1, 300)}


class Vehicle(NamedTuple):
    """A figure that is left out exceeds no limit."""

    weight_t: float | None = None
    height_m: float | None = None
    width_m: float | None = None
    length_m: float | None = None
    max_speed_kmh: float | None = None

    @classmethod
    def of(cls, figures: object) -> "Vehicle":
        """From Python's keyword."""
        if not isinstance(figures := {} if figures is None else figures, Mapping):
            raise InputError(f'vehicle is {quoted(figures)}. Give its figures, as in {{"weight_t": 26}}.')
        for name, value in figures.items():
            if name not in cls._fields:
                hint = Names(cls._fields).hint(str(name), f"The settings here are {', '.join(cls._fields)}.")
                raise InputError(f"vehicle.{name} is not a setting. {hint}")
            if fault := figure_fault(name, value):
                raise InputError(f"vehicle.{name} is {quoted(value)}. {fault}.")
        return cls(**figures)

    @property
    def is_heavy(self) -> bool:
        return (self.weight_t or 0) > HEAVY_ABOVE_T

    @property
    def is_light(self) -> bool:
        """Known to be no lorry."""
        return self.weight_t is not None and not self.is_heavy

    def size(self, measure: Measure) -> float | None:
        return getattr(self, measure.setting)

    def exceeds(self, measure: Measure, limit: float) -> bool:
        """Equal is allowed, also where the limit was converted from another unit."""
        return (self.size(measure) or 0) > limit * (1 + 1e-9)


def figure_fault(name: str, value: object) -> str | None:
    least, most = _RANGES[name]
    if value is None or (isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most):
        return None
    unit = {"t": "tonnes", "m": "metres", "kmh": "km/h"}[name.rpartition("_")[2]]
    return f"Give a number of {unit} from {least:g} to {most:g}, without the unit"
