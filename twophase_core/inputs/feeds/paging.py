"""All the pages of a feed. One that is missing fails the run, since its closures would pass for open roads."""

import json
from typing import Any

import httpx

from ...errors import InputError
from ...settings.sources import Source
from .documents import format_of, is_cut_short, items_of, parse_json
from .events import list_of, table_of
from .fetching import Fetcher, Refused, Reply

MOST_PAGES = 2_000


def all_pages(fetcher: Fetcher, first: Reply, source: Source) -> list[dict[str, Any]]:
    pages, reply, seen, has_links = list[dict[str, Any]](), first, set[str](), False
    is_promised = False  # whether the page before said that there is more
    while len(pages) < MOST_PAGES:
        page = parse_json(fetcher.label, reply.data, source)
        items = items_of(page, source)
        is_new = bool({json.dumps(item, sort_keys=True) for item in items} - seen)
        if pages and items and not is_new:
            if is_promised:
                raise InputError(
                    f"{fetcher.label} repeats a page, so the rest cannot be read. Ask it for a smaller area."
                )
            return pages
        pages.append(page)
        seen.update(json.dumps(item, sort_keys=True) for item in items)
        link = _link(page) or reply.next_link
        has_links, is_promised = has_links or bool(link), bool(link) or is_cut_short(page)
        if is_promised and not items and not link:
            raise InputError(f"{fetcher.label} says that there is more, and sends none. Ask it for a smaller area.")
        if link:
            reply = fetcher.get(_with_keys(fetcher, reply.url, link))
        elif is_promised:
            reply = fetcher.get(_moved_on(reply.url, "resultOffset", len(items)))
        elif items and not has_links and _may_go_on(page, source):
            try:
                reply = fetcher.get(_moved_on(reply.url, "offset", len(items)))
            except Refused as refusal:
                if refusal.code in (404, 416):  # as some say that there is no such page
                    return pages
                raise
        else:
            return pages
    raise InputError(f"{fetcher.label} has more than {MOST_PAGES:,} pages, the limit. Ask it for larger ones.")


def _link(page: dict[str, Any]) -> str:
    """As Open511 gives it, or OGC API Features."""
    links = (table_of(link) for link in list_of(page.get("links")))
    given = table_of(page.get("pagination")).get("next_url")
    return str(given or next((link.get("href") for link in links if link.get("rel") == "next"), None) or "")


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
