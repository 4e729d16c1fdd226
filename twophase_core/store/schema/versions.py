"""Which formats this release can open."""

from ...errors import TwophaseError, quoted
from ...tables import FORMAT_VERSION


def check_format(version: str, where: object) -> None:
    if version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise TwophaseError(
            f"{where} has format version {quoted(version)}, which is newer than this twophase knows "
            f"({FORMAT_VERSION}). Nothing was changed. Upgrade twophase, or point [outputs] elsewhere."
        )
