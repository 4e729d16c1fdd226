"""Whether an agency and a map mean the same road: `VT-16`, `State Rte 16` and `Route 16` are one."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...model.road_labels import Label

_SHORT = {
    "st": "street saint",
    "rd": "road",
    "ave": "avenue av",
    "blvd": "boulevard bd",
    "dr": "drive",
    "ln": "lane",
    "hwy": "highway",
    "rte": "route rt",
    "pkwy": "parkway",
    "fwy": "freeway",
    "expy": "expressway",
    "tpke": "turnpike",
    "ct": "court",
    "pl": "place",
    "sq": "square",
    "ter": "terrace",
    "trl": "trail",
    "mt": "mount",
    "mtn": "mountain",
    "brg": "bridge",
    "ext": "extension exd",
    "strasse": "str",
}
_ABBREVIATIONS = {word: short for short, words in _SHORT.items() for word in words.split()}
_DIRECTION = re.compile(r"[nsew]b?|[ns][ew]|(north|south|east|west){1,2}(bound)?")
_ANY_ROAD = r"(?:hwy|rte|rd|no|ruta|carretera|motorway|fwy)"
_NUMBERED = re.compile(rf"(?:([a-z ]+?) ?)??((?:{_ANY_ROAD} ?)*)0*(\d+)(?: ?([a-z]))?")
_STATES = (
    "al ak az ar ca co ct de fl ga hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj nm ny nc nd oh ok or pa "
    "ri sc sd tn tx ut vt va wa wv wi wy ab bc mb on qc sk"
)
_SYSTEMS = {
    "i": "i|ih|interstate",
    "us": "us|u s|ush",
    "county": "(.+ )?county|cr|cty",
    "town": "(.+ )?(town|twp|township)|th",
    "state": "(.+ )?state|provincial|sr|sh|" + "|".join(_STATES.split()),
}
_ANOTHER_ROAD = re.compile(r"\b(old|former|historic|business|bus|alt|alternate|spur|forest|farm|ranch|private|pvt)\b")


class _Name(NamedTuple):
    words: str  # or the number
    system: str = ""  # of a numbered road, where the name tells

    def is_same(self, other: "_Name") -> bool:
        systems = {self.system, other.system}
        return self.words == other.words and (len(systems) == 1 or ("" in systems and "town" not in systems))


def is_called(label: Label, road: str) -> bool:
    own = [name for text in (*label.names, *label.numbers) for name in _names_in(text)]
    return any(wanted.is_same(name) for wanted in _names_in(road) for name in own)


@lru_cache(maxsize=100_000)
def _names_in(text: str) -> tuple[_Name, ...]:
    """One text may list several: `US 6 / US 50`. In brackets or after a comma, only a number is a road's."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter) and letter not in "'’")
    names = []
    for listed in re.split(r"[;/|]", re.sub(r"(?<=\d) ?\(m\)", "m", plain)):
        parts = [_name(words) for part in re.split(r"[,()]", listed) if (words := re.findall(r"[^\W_]+", part))]
        names += [name for at, name in enumerate(parts) if at == 0 or name.words[0].isdigit()]
    return tuple(name for name in names if not _DIRECTION.fullmatch(name.words))


def _name(words: list[str]) -> _Name:
    words = [_ABBREVIATIONS.get(word, word) for word in words]
    if len(words) > 1 and _DIRECTION.fullmatch(words[-1]):
        words = words[:-1]
    if len(words) > 2 and _DIRECTION.fullmatch(words[0]):
        words = words[1:]
    text = re.sub(r"(?<=\d)([nsew]b|(north|south|east|west)bound)$|(?<=\d) 0$", "", " ".join(words))
    if not (match := _NUMBERED.fullmatch(re.sub(r"^co (?=rd|hwy)", "county ", text))):
        return _Name(text.replace(" ", "").removesuffix("asse"))
    prefix, number = match[1] or "", match[3] + (match[4] or "")
    if _ANOTHER_ROAD.search(prefix):  # Old Route 16 is not Route 16
        return _Name(text.replace(" ", ""))
    system = next((system for system, pattern in _SYSTEMS.items() if re.fullmatch(pattern, prefix)), prefix)
    is_a_region = system not in _SYSTEMS and len(prefix) > 3 and match[2]  # as in Vermont Route 16
    return _Name(number, "" if is_a_region else system)
