"""Whether an agency and a map mean the same road: `VT-16`, `State Rte 16` and `Route 16` are one."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ..model.road_labels import Label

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
_NUMBERED = re.compile(rf"(?:([a-z ]+?) ?)??(?:{_ANY_ROAD} ?)*0*(\d+)(?: ?([a-z]))?")
_SYSTEMS = {
    "i": "i|ih|interstate",
    "us": "us|u s|ush",
    "county": "county|cr|cty",
    "town": "town|twp|township|th",
    "state": "state|provincial|[a-z]{2}",
}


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
    """One text may list several: `US 6 / US 50`, `Main St (Route 5)`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter) and letter not in "'’")
    return tuple(_name(words) for part in re.split(r"[;/,()|]", plain) if (words := re.findall(r"[^\W_]+", part)))


def _name(words: list[str]) -> _Name:
    words = [_ABBREVIATIONS.get(word, word) for word in words]
    if len(words) > 1 and _DIRECTION.fullmatch(words[-1]):
        words = words[:-1]
    if len(words) > 2 and _DIRECTION.fullmatch(words[0]):
        words = words[1:]
    text = re.sub(r"(?<=\d)([nsew]b|(north|south|east|west)bound)$|(?<=\d) 0$", "", " ".join(words))
    if not (match := _NUMBERED.fullmatch(re.sub(r"^co (?=rd|hwy)", "county ", text))):
        return _Name(text.replace(" ", "").removesuffix("asse"))
    prefix = match[1] or ""
    system = next((system for system, pattern in _SYSTEMS.items() if re.fullmatch(pattern, prefix)), prefix)
    if " " in prefix or prefix == "old":  # Old Route 16 is another road than Route 16
        system = system if system in _SYSTEMS else ""
        return _Name(match[2] + (match[3] or ""), system) if system else _Name(text.replace(" ", ""))
    return _Name(match[2] + (match[3] or ""), system)
