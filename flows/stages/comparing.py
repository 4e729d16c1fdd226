"""How the day differs from the one before."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from twophase_core.inputs.reading import Inputs
from twophase_core.store.publishing import Store
from twophase_core.store.sql.days import RunKey
from twophase_core.store.sql.earlier import Earlier, read_earlier
from twophase_core.text.figures import counted

log = logging.getLogger("twophase")


@dataclass(frozen=True)
class Comparison:
    earlier: Earlier
    warnings: tuple[str, ...]


def compare(key: RunKey, store: Store, inputs: Inputs) -> Comparison:
    earlier = read_earlier(store.sql, key, inputs.zone)
    warnings = tuple(quiet_source(inputs, earlier))
    for warning in warnings:
        log.warning(warning)
    return Comparison(earlier, warnings)


def quiet_source(inputs: Inputs, earlier: Earlier) -> Iterator[str]:
    """Results of an earlier format do not tell their sources apart."""
    filled = set(inputs.log.sources if inputs.log else ())
    for source in (each for each in inputs.sources if each not in filled):
        if unended := earlier.unended.get(source, 0) + (0 if filled else earlier.unended.get(None, 0)):
            yield (
                f"{source} has no rows at all, though the last results have {counted(unended, 'closure')} that had not "
                f"ended. {'Their routes are' if filled else 'Every route is'} planned as open. If that is a mistake, "
                "refill it and run the day again."
            )
