"""The direction of travel that a closure names."""

import math
import re
from typing import NamedTuple

from ...engine.base.compiler import Array
from ..geometry.earth import Plane, norms

_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")
_OPPOSITE = {point: _COMPASS[at - 4] for at, point in enumerate(_COMPASS)} | {"in": "out", "inner": "outer"}
_BOTH_ENDS = ("ns", "sn", "ew", "we", "nbs", "sbn", "ebw", "wbe")
_BOTH = re.compile(
    r"^(both|all|each|either|b$)|\b(bi-?directional|(two|2).?ways?|beiden?|deux|amb[oa]s|entramb[ei])\b|both"
)
_UNKNOWN = re.compile(r"\W*(unknown|undefined|none|null|n/?a)?\W*")


class Direction(NamedTuple):
    heading: tuple[float, float] = (0.0, 0.0)  # east and north
    is_one: bool = False
    is_both: bool = False
    is_as_drawn: bool = False  # its line runs the way that traffic does, as WZDx demands
    is_unread: bool = False

    @classmethod
    def read(cls, text: str, is_as_drawn: bool = False) -> "Direction":
        """It may list several, as `EB/WB` does."""
        text = text.lower()
        points = {_point(word) for word in re.findall(r"[a-z]+", text)} - {""}
        is_opposed = any(_OPPOSITE.get(point) in points for point in points) or _point(text) in _BOTH_ENDS
        if is_opposed or _BOTH.search(text):
            return cls(is_both=True, is_as_drawn=is_as_drawn)
        if (point := _point(text)) in _COMPASS:
            angle = math.pi / 4 * _COMPASS.index(point)
            return cls((math.sin(angle), math.cos(angle)), is_one=True, is_as_drawn=is_as_drawn)
        is_one = point in ("innerloop", "outerloop", "in", "out")
        return cls(is_one=is_one, is_as_drawn=is_as_drawn, is_unread=not is_one and not _UNKNOWN.fullmatch(text))

    def along(self, points: Array) -> tuple[Array, bool]:
        """A line's vertices the way that traffic runs, and whether that is known.

        A road that is signed east may well run west for a while, so where the two disagree neither counts.
        """
        first, last = Plane.amid(points).metres(points[[0, -1]])
        agreement = (last - first) @ self.heading / max(float(norms(last - first)), 1e-9)
        if self.is_as_drawn:
            return points, bool(agreement > -0.5)
        return points[::-1] if agreement < -0.5 else points, bool(abs(agreement) > 0.5)


def _point(text: str) -> str:
    """`North-East bound` as `ne`."""
    text = re.sub(r"\b(only|direction|lanes?|traffic)\b", "", text)
    return re.sub(r"bound$|orth|outh|ast|est", "", re.sub(r"[\W_]", "", text)).removesuffix("b")
