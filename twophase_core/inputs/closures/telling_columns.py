"""Columns that are not used, and plainly bear on whether a road is closed."""

import re
from collections.abc import Iterator

from ...errors import quoted
from ...text.cells import read_flag
from ...text.dates.hours import read_hours, read_weekdays
from ...text.layouts import header_key
from ...text.names import as_text
from ...text.sheet import Sheet

SOUNDS_OVER = re.compile(
    r"(road |now |fully )?(re-?open(ed)?|open(ed)?( to traffic)?|cleared|lifted|ended|finished|completed?|done|resolved"
    r"|inactive|expired|archived|deleted|removed|withdrawn|revoked|cancell?ed|postponed|rejected|draft"
    r"|aufgehoben|beendet|termin[ée]e?|annul[ée]e?|finalizad[oa])",
    re.IGNORECASE,
)
_PLAINLY_OVER = re.compile(r"re-?opened|cancell?ed|lifted|cleared", re.IGNORECASE)
_OF_A_STATUS = re.compile(r".*(status|state|stage|phase|condition).*")
_TRUE_IF_CLOSED = re.compile(r"(is)?(road|full|fully)?(active|closed|closure|current|inforce|blocked)")
_TRUE_IF_OPEN = re.compile(r"(is)?(road)?(open|reopened|cancell?ed|deleted|cleared|passable|archived|resolved)")
_OF_AN_EXTENT = re.compile(r".*(type|impact|extent|kind|category|closure|lanes).*")
_PARTLY = re.compile(r"partial(ly)?( clos\w+)?|((one|single|left|right) )?(lane|shoulder)s?( clos\w+)", re.IGNORECASE)
_OF_HOURS = re.compile(r".*(hour|time|period|daily|schedule|when).*")


def telling_columns(sheet: Sheet) -> Iterator[str]:
    for heading, cells in sheet.spare.items():
        texts = list(dict.fromkeys(filter(None, map(as_text, cells.values()))))
        if found := next(_advice(sheet, heading, [text for text in texts if len(text) < 100]), None):
            example, fix = found
            yield (
                f"{sheet.label}: the column {quoted(heading)} is ignored, though it says {quoted(example)}. Every row "
                f"closes its road. {fix}, or list it in `ignore_columns`."
            )


def _advice(sheet: Sheet, heading: str, texts: list[str]) -> Iterator[tuple[str, str]]:
    """A value that tells, and what to do."""
    key = header_key(heading)
    days = [text for text in texts if 0 < len(read_weekdays(text) or ()) < 7 and (len(text) > 2 or "day" in key)]
    hours = [text for text in texts if read_hours(text) and (":" in text or _OF_HOURS.fullmatch(key))]
    over = list(filter((SOUNDS_OVER if _OF_A_STATUS.fullmatch(key) else _PLAINLY_OVER).fullmatch, texts))
    for name, found in (("weekdays", days), ("hours", hours)):
        if 2 * len(found) >= len(texts) > 0 and name not in sheet.cells:
            yield found[0], f'Add `{name} = "{heading}"` to its `columns`'
    if over and "status" not in sheet.cells:
        yield over[0], f'Add `status = "{heading}"` to its `columns` and that value to closures.ignore_status'
    open_flag = False if _TRUE_IF_CLOSED.fullmatch(key) else True if _TRUE_IF_OPEN.fullmatch(key) else ...
    is_partial = (
        _PARTLY.fullmatch if _OF_AN_EXTENT.fullmatch(key) and "remaining" not in sheet.cells else lambda _: None
    )
    for text in (text for text in texts if text in over or read_flag(text) is open_flag or is_partial(text)):
        yield text, "Keep the rows that close a road with `where`"
