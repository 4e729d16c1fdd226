"""What a study's figures count. The units are labels only: nothing is converted."""

import re
from typing import Literal, NamedTuple, TypeAlias

from .figures import figure, shortened, signed

Kind: TypeAlias = Literal["quantity", "cost", "total"]

_LENGTH_OR_TIME = re.compile(
    r"k?m|mi|(kilo)?met(re|er)s?|miles?|ft|feet|h|hrs?|hours?|min(ute)?s?|s|sec(ond)?s?|days?", re.I
)
_MARKS: dict[str, Kind] = {"q": "quantity", "c": "cost", "z": "total"}


class Units(NamedTuple):
    quantity: str = ""
    cost: str = ""  # of a route

    @property
    def total(self) -> str:
        """Z's: money stays money, and a length or a time is multiplied by the quantity."""
        return (
            f"{_singular(self.quantity) or 'unit'}-{self.cost}" if _LENGTH_OR_TIME.fullmatch(self.cost) else self.cost
        )

    def of(self, kind: Kind, value: float | None, is_change: bool = False, grouped: bool = False) -> str:
        unit = _singular(self.quantity) if kind == "quantity" and value in (1, -1) else getattr(self, kind)
        return f"{(signed if is_change else figure)(value, grouped=grouped)} {unit}".rstrip()

    def of_product(self, value: float, product: object) -> str:
        """A quantity in its own units, if it is of a product."""
        return f"{figure(value)} {shortened(product, 40)}" if isinstance(product, str) else self.of("quantity", value)

    def heading(self, text: str) -> str:
        """One that ends in `|q`, `|c` or `|z` gets the unit of a quantity, of a route's cost or of Z."""
        words, _, mark = text.partition("|")
        return f"{words} ({unit})" if mark and (unit := getattr(self, _MARKS[mark])) else words


def _singular(noun: str) -> str:
    """Of an English plural. `kg`, `gas` and the words of other languages stay as they are."""
    return re.sub(r"(?<=[a-z]{2}[^aiosu])s$", "", re.sub(r"(?<=x|h)es$", "", re.sub(r"(?<=[a-z]{3})ies$", "y", noun)))
