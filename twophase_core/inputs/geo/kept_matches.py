"""What each place has matched in earlier runs, on the same roads and under the same settings."""

import hashlib
from collections.abc import Sequence
from contextlib import closing

from ...cache.shelf import Shelf
from ...engine.base.threads import worker_count
from ...maps.matching.matcher import Match, Matcher, Place
from ...progress import advance
from ...settings.sections import MapSettings
from ...stopping import check
from ...studies.parallel import on_threads

_WORTH_KEEPING, _MOST_IDLE = 2_000, 20_000  # routes; places that this run has no use for
_THREADS = 2  # half of the work holds the GIL


class KeptMatches:
    def __init__(self, matcher: Matcher, rules: MapSettings, shelf: Shelf | None) -> None:
        self._matcher, self._entry, network = matcher, None, matcher.network
        if shelf and len(network.route_ids) >= _WORTH_KEEPING:
            arrays, names = network.arrays, None if network.is_map else network.route_ids.array
            roads = arrays.origin, arrays.destination, arrays.two_way, network.is_road, network.labels, names
            self._entry = shelf.entry("matches", rules.model_dump_json(), network.shapes, network.side_ways, *roads)
        self._idle: dict[str, Match] = dict((self._entry and self._entry.load(Match)) or ())
        self._used = dict[str, Match]()

    def matches(self, places: Sequence[Place], shapes: Sequence[bytes]) -> list[Match]:
        """`shapes` are their geometries as WKB."""
        keys = [
            hashlib.sha256(shape + ascii(place[1:]).encode()).hexdigest()[:32]
            for place, shape in zip(places, shapes, strict=True)
        ]
        self._used |= {key: self._idle.pop(key) for key in keys if key in self._idle}
        if new := {key: place for key, place in zip(keys, places, strict=True) if key not in self._used}:
            self._matcher.prepare()
            with closing(on_threads(self._matcher.match, new.values(), min(worker_count(), _THREADS))) as found:
                for done, (key, match) in enumerate(zip(new, found, strict=True), 1):
                    self._used[key] = match
                    check()
                    advance(done, len(new))
            if self._entry:
                self._entry.keep([*self._used.items(), *list(self._idle.items())[:_MOST_IDLE]])
        return [self._used[key] for key in keys]
