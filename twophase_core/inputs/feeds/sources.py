"""A feed as a sheet, from a file or from an address."""

from pathlib import Path

from ...errors import InputError
from ...settings.reading import Reading, Span
from ...settings.sources import Source
from ...text.decoding import NotUnicode, decode, read_bytes
from ...text.figures import counted
from ...text.layouts import Layout
from ...text.sheet import Sheet
from ..files.tables import read_table
from .documents import is_cut_short, json_sheet, next_link, parse_json, total_of
from .events import table_of
from .fetching import LARGEST_REPLY, Fetcher
from .paging import all_pages, first_page, whole_table


def read_json_file(path: Path, source: Source, layout: Layout, rules: Reading, span: Span) -> Sheet:
    page = parse_json(path.name, read_bytes(path, LARGEST_REPLY), source)
    if is_cut_short(page):
        raise InputError(f"{path.name} is only the first page of its layer. Give the layer's `url` in its place.")
    is_open511 = bool(table_of(page.get("pagination")).get("next_url"))
    if next_link(page) and not is_open511 and total_of(page) is None:
        raise InputError(f"{path.name} is one page of several: it links to the next. Give the `url` in its place.")
    sheet = json_sheet(path.name, [page], source, layout, span, source.zone or rules.zone)
    if is_open511:
        sheet.warnings.append(
            f"{path.name} is one page of a longer feed, so closures may be missing. Give the feed's `url` in its place."
        )
    return sheet


def read_url(source: Source, layout: Layout, rules: Reading, span: Span) -> Sheet:
    fetcher = Fetcher(source, layout.setting, rules.patience)
    reply = first_page(fetcher)
    start = decode(reply.data[:4096], source.encoding).lstrip()
    if source.format not in (None, "csv") or start[:1] in "{[<":
        pages = all_pages(fetcher, reply, source)
        sheet = json_sheet(fetcher.label, pages.documents, source, layout, span, source.zone or rules.zone)
        if pages.shifted:
            sheet.warnings.append(
                f"{fetcher.label}: its pages overlap or shift by {counted(pages.shifted, 'item')}, each time it is "
                "read, so some may be missing. In its `url`, ask for a fixed order or for larger pages."
            )
        return sheet
    table = whole_table(fetcher, reply)
    try:
        return read_table(fetcher.label, fetcher.without_echoes(table), source, layout, None)
    except NotUnicode:
        raise InputError(f'{fetcher.label} is not in UTF-8. Set `encoding` on it, such as "cp1252".') from None
    except InputError as error:  # its messages quote the reply, which may echo a key
        raise InputError(*map(fetcher.without_keys, error.problems)) from None
