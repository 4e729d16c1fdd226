"""A feed as a sheet, from a file or from an address."""

from pathlib import Path

from ...errors import InputError
from ...settings.reading import Reading, Span
from ...settings.sources import Source
from ...text.decoding import NotUnicode, decode, read_bytes
from ...text.layouts import Layout
from ...text.sheet import Sheet
from ..files.tables import read_table
from .documents import is_cut_short, json_sheet, parse_json
from .events import table_of
from .fetching import LARGEST_REPLY, Fetcher
from .paging import all_pages


def read_json_file(path: Path, source: Source, layout: Layout, rules: Reading, span: Span) -> Sheet:
    page = parse_json(path.name, read_bytes(path, LARGEST_REPLY), source)
    if is_cut_short(page):
        raise InputError(f"{path.name} is only the first page of its layer. Give the layer's `url` in its place.")
    sheet = json_sheet(path.name, [page], source, layout, span, source.zone or rules.zone)
    if table_of(page.get("pagination")).get("next_url"):
        sheet.warnings.append(
            f"{path.name} is one page of a longer feed, so closures may be missing. Give the feed's `url` in its place."
        )
    return sheet


def read_url(source: Source, layout: Layout, rules: Reading, span: Span) -> Sheet:
    fetcher = Fetcher(source, layout.setting, rules.patience)
    reply = fetcher.get(fetcher.first)
    start = decode(reply.data[:4096], source.encoding).lstrip()
    if source.format not in (None, "csv") or start[:1] in "{[<":
        return json_sheet(
            fetcher.label, all_pages(fetcher, reply, source), source, layout, span, source.zone or rules.zone
        )
    if reply.next_link:
        raise InputError(f"{fetcher.label} sends its table in pages. Ask it for all the rows at once, or for GeoJSON.")
    try:
        return read_table(fetcher.label, fetcher.without_echoes(reply.data), source, layout, None)
    except NotUnicode:
        raise InputError(f'{fetcher.label} is not in UTF-8. Set `encoding` on it, such as "cp1252".') from None
    except InputError as error:  # its messages quote the reply, which may echo a key
        raise InputError(*map(fetcher.without_keys, error.problems)) from None
