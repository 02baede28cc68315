"""Common units of weights and costs."""

import math

import numpy as np
import pytest

from submodrank_cli.reduction.lattice import in_units


@pytest.mark.parametrize(
    ("values", "multiples"),
    [([0.1, 0.3, 0], [1, 3, 0]), ([17e-9, 18e-9], [17, 18]), ([1 / 3, 1 / 2], [2, 3]), ([1, math.pi], None)],
)
def test_common_units(values, multiples):
    found = in_units(np.array(values))
    assert (found and found[0].tolist()) == multiples
