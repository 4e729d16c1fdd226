"""All the pages of a feed. One that is missing fails the run, since its closures would pass for open roads."""

import json
import re
from typing import Any, NamedTuple

import httpx

from ...errors import InputError
from ...settings.sources import Source
from .documents import format_of, is_cut_short, items_of, next_link, parse_json, total_of
from .events import table_of
from .fetching import Fetcher, Refused, Reply

MOST_PAGES = 2_000
_READINGS, _MOST_EMPTY_PAGES, _USUAL_PAGE = 3, 100, 1_000
_SOCRATA = re.compile(r".*/resource/[a-z0-9]{4}-[a-z0-9]{4}(\.(json|geojson|csv))?")


class Pages(NamedTuple):
    documents: list[dict[str, Any]]
    shifted: int = 0  # how many items came twice, or were added or dropped on the way


def first_page(fetcher: Fetcher) -> Reply:
    """Socrata's pages follow on from each other only in an order that is asked for."""
    url = fetcher.first
    if not _SOCRATA.fullmatch(url.path) and not (reply := fetcher.get(url)).is_socrata:
        return reply
    order = url.params.get("$order", "")
    if not ({"$query", "$group"} & set(url.params) or ":id" in order):
        url = url.copy_set_param("$order", f"{order},:id".lstrip(","))
    return fetcher.get(url)._replace(is_socrata=True)


def all_pages(fetcher: Fetcher, first: Reply, source: Source) -> Pages:
    """A list that changes between two requests shifts, and an item may slip between the pages. It is read again."""
    pages = _read_once(fetcher, first, source)
    for _ in range(_READINGS - 1):
        if pages.shifted:
            fetcher.begin_again()
            pages = _read_once(fetcher, first_page(fetcher), source)
    return pages


def _read_once(fetcher: Fetcher, reply: Reply, source: Source) -> Pages:
    pages, seen, twice = list[dict[str, Any]](), set[str](), 0
    is_promised, has_links, is_socrata = False, False, reply.is_socrata  # the first: by the page before
    while len(pages) < MOST_PAGES:
        page = parse_json(fetcher.label, reply.data, source)
        items = items_of(page, source)
        own = {json.dumps(item, sort_keys=True) for item in items}
        if pages and items and own <= seen:
            if is_promised and len(items) >= len(items_of(pages[-1], source)):
                raise InputError(
                    f"{fetcher.label} repeats a page, so the rest cannot be read. Ask it for a smaller area."
                )
            return _counted(pages, twice + len(own) * (len(items) < len(items_of(pages[0], source))))
        pages.append(page)
        twice += len(own & seen)
        seen |= own
        link = next_link(page) or reply.next_link
        has_links, is_promised = has_links or bool(link), bool(link) or is_cut_short(page)
        if link:
            reply = fetcher.get(_with_keys(fetcher, reply.url, link))
        elif is_promised:
            reply = fetcher.get(_moved_on(reply.url, "resultOffset", _arcgis_step(fetcher, reply, pages, source)))
        elif items and is_socrata and _has_more_rows(fetcher, reply, len(items)):
            reply = fetcher.get(_moved_on(reply.url, "$offset", len(items)))
        elif items and not has_links and _may_go_on(page, source):
            try:
                reply = fetcher.get(_moved_on(reply.url, "offset", len(items)))
            except Refused as refusal:
                if refusal.code in (404, 416):  # as some say that there is no such page
                    return _counted(pages, twice)
                raise
        else:
            return _counted(pages, twice)
    raise _too_many(fetcher)


def _counted(pages: list[dict[str, Any]], twice: int) -> Pages:
    totals = [total for total in map(total_of, pages) if total is not None] or [0]
    return Pages(pages, twice or max(totals) - min(totals))


def _arcgis_step(fetcher: Fetcher, reply: Reply, pages: list[dict[str, Any]], source: Source) -> int:
    """It filters a page after it has cut it, so one may be short or empty. Too small a step only repeats rows."""
    sizes = [len(items_of(page, source)) for page in pages]
    if len(sizes) >= _MOST_EMPTY_PAGES and not any(sizes[-_MOST_EMPTY_PAGES:]):
        raise InputError(f"{fetcher.label} says that there is more, and sends none. Ask it for a smaller area.")
    asked = reply.url.params.get("resultRecordCount", "")
    return sizes[-1] or max(sizes) or (min(int(asked), _USUAL_PAGE) if asked.isdecimal() else 0) or 1


def _has_more_rows(fetcher: Fetcher, reply: Reply, rows: int) -> bool:
    """Whether Socrata may have. It does not say, so only an empty page tells."""
    if "$query" not in reply.url.params:
        return True
    if rows == _USUAL_PAGE:
        raise InputError(
            f"{fetcher.label} sends {rows:,} rows, which may not be all. Put a higher LIMIT in its $query."
        )
    return False


def whole_table(fetcher: Fetcher, reply: Reply) -> bytes:
    """A CSV, of which each of Socrata's pages has the header."""
    if reply.next_link:
        raise InputError(f"{fetcher.label} sends its table in pages. Ask it for all the rows at once, or for GeoJSON.")
    parts, is_socrata, seen = [reply.data], reply.is_socrata, {reply.data}
    while is_socrata and (rows := _rows_in(reply.data)) and _has_more_rows(fetcher, reply, rows):
        reply = fetcher.get(_moved_on(reply.url, "$offset", rows))
        if reply.data in seen:
            break
        if len(parts) == MOST_PAGES:
            raise _too_many(fetcher)
        seen.add(reply.data)
        parts.append(reply.data.partition(b"\n")[2])
    return b"".join(part if part.endswith(b"\n") or not is_socrata else part + b"\n" for part in parts)


def _rows_in(data: bytes) -> int:
    lines = re.sub(rb'"[^"]*"', b"x", data).splitlines()  # a cell may hold line breaks
    return max(len(list(filter(None, lines))) - 1, 0)


def _too_many(fetcher: Fetcher) -> InputError:
    return InputError(f"{fetcher.label} has more than {MOST_PAGES:,} pages, the limit. Ask it for larger ones.")


def _may_go_on(page: dict[str, Any], source: Source) -> bool:
    """Some Open511 servers give only the offset, and then nothing but asking tells whether there is more."""
    pagination = table_of(page.get("pagination"))
    return format_of(page, source) == "open511" and "offset" in pagination and "next_url" not in pagination


def _moved_on(url: httpx.URL, parameter: str, count: int) -> httpx.URL:
    offset = url.params.get(parameter, "0")
    return url.copy_set_param(parameter, (int(offset) if offset.isdigit() else 0) + count)


def _with_keys(fetcher: Fetcher, url: httpx.URL, link: str) -> httpx.URL:
    """A link to the next page often leaves out the key and the filters of the first."""
    try:
        linked = url.join(link)
    except httpx.InvalidURL:
        raise InputError(f"{fetcher.label} gives a broken link to its next page. Ask it for larger pages.") from None
    if not fetcher.is_own(linked):
        return linked
    lost = [(key, value) for key, value in fetcher.first.params.multi_items() if key not in linked.params]
    return linked.copy_merge_params(httpx.QueryParams(tuple(lost))) if lost else linked
