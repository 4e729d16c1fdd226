"""Amounts written with their currency, as spreadsheets export them."""

import re
from typing import Any

from ..errors import Problems, quoted
from .sheet import Sheet

# By name, since any three capitals could as well be a unit, such as TON beside KGS.
_CODES = (
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP ETB EUR GBP GHS HKD HUF IDR ILS INR JPY KES KRW MAD MGA "
    "MXN MYR MZN NGN NOK NZD PEN PHP PKR PLN RMB RON RUB RWF SAR SEK SGD THB TRY TWD TZS UAH UGX USD VND XAF XOF ZAR "
    "ZMW CFA FCFA"
)
_CURRENCY = (
    rf"[A-Z]{{0,2}}[$£¥¢\u20a0-\u20c0]|(?i:{'|'.join(_CODES.split())})|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|Rp|KSh|lei|R|円|元"
)
_AMOUNT = re.compile(rf"\s*(?:({_CURRENCY})\s*)?([-−]?[\d.,'’\s]*?)(?:[.,][-–]+)?\s*({_CURRENCY})?\s*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def without_currency(sheet: Sheet, name: str, problems: Problems) -> list[Any]:
    """A column's cells as bare numbers. Two currencies in one column cannot be added up, and are an error."""
    cells, first_seen = list(sheet.cells[name]), dict[str, int]()
    for position, cell in enumerate(cells):
        match = _AMOUNT.fullmatch(cell) if isinstance(cell, str) else None
        if match and bool(match[1]) != bool(match[3]) and match[2].strip():
            currency, number = match[1] or match[3], match[2].strip()
            first_seen.setdefault(currency, position)
            if match[1] in ("$", "£") and not sheet.decimal and _THOUSANDS.fullmatch(number):
                number = number.replace(",", "")
            cells[position] = "0" if number == "-" else number  # the accounting format's zero
    pointed = [at for at, cell in enumerate(cells) if isinstance(cell, str) and "." in cell]
    has_marks_in_doubt = set(first_seen) - {"$", "£"} and not sheet.decimal and sheet.point_is_decimal
    if has_marks_in_doubt and pointed and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cells[at]) for at in pointed):
        problems.errors.append(
            f"{sheet.place(pointed[0], name)}: {quoted(sheet.cells[name][pointed[0]])} may be in thousands. "
            'Name the decimal mark: set `decimal = "."` or `decimal = ","` on this input.'
        )
    if len(first_seen) > 1:
        first, second, *_ = first_seen.values()
        problems.errors.append(
            f"{sheet.place(second, name)}: {quoted(sheet.cells[name][second])} is in another currency than "
            f"{quoted(sheet.cells[name][first])} in {sheet.row(first)}. Give the whole column in one."
        )
    return cells
