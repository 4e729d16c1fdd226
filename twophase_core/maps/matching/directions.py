"""The direction of travel that a closure names."""

import math
import re
from typing import NamedTuple

from ...engine.base.compiler import Array
from ..geometry.earth import Plane, norms

_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")


class Direction(NamedTuple):
    heading: tuple[float, float] = (0.0, 0.0)  # east and north
    is_one: bool = False
    is_both: bool = False
    is_as_drawn: bool = False  # its line runs the way that traffic does, as WZDx demands

    @classmethod
    def read(cls, text: str, is_as_drawn: bool = False) -> "Direction":
        """Anything but a known word says nothing."""
        letters = re.sub(r"[\W_]|bound$|orth|outh|ast|est", "", text.lower())
        if (point := letters.removesuffix("b")) in _COMPASS:
            angle = math.pi / 4 * _COMPASS.index(point)
            return cls((math.sin(angle), math.cos(angle)), is_one=True, is_as_drawn=is_as_drawn)
        is_one = letters in ("innerloop", "outerloop", "in", "out")
        return cls(is_one=is_one, is_both=letters.startswith("both"), is_as_drawn=is_as_drawn)

    def along(self, points: Array) -> tuple[Array, bool]:
        """A line's vertices the way that traffic runs, and whether that is known.

        A road that is signed east may well run west for a while, so where the two disagree neither counts.
        """
        first, last = Plane.amid(points).metres(points[[0, -1]])
        agreement = (last - first) @ self.heading / max(float(norms(last - first)), 1e-9)
        if self.is_as_drawn:
            return points, bool(agreement > -0.5)
        return points[::-1] if agreement < -0.5 else points, bool(abs(agreement) > 0.5)
