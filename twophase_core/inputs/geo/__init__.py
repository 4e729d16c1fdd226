"""Maps and places, from files and cells. Its modules need the extra `maps`, and are imported only when used."""

from ... import maps  # noqa: F401 (it names the extra if that is missing)
