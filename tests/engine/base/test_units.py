import numpy as np
import pytest

from twophase_core.engine.base.numbers import to_ints, width
from twophase_core.engine.base.units import Unit


@pytest.mark.parametrize(
    ("values", "counts"),
    [([1, 20], [1, 20]), ([0.1 + 0.2, 2.5], [3 * 10**14, 25 * 10**14]), ([1e12, 1e-9], [10**35, 10**14])],
)
def test_units_hold_decimals_exactly(values, counts):
    unit = Unit.fitting(np.array(values, float), terms=2)
    assert to_ints(unit.encode(width(is_wide=True), np.array(values, float))) == counts
