import numpy as np
import pytest

from submodrank_cli.support.arrays import stable_order


@pytest.mark.parametrize("largest", [0, 2**16 - 1, 2**16, 2**32 - 1])
@pytest.mark.parametrize("size", [0, 200])
def test_stable_order_is_python_s_sort_for_keys_of_any_width(largest, size):
    keys = np.random.default_rng(0).choice([0, largest // 2, largest], size)
    assert stable_order(keys).tolist() == sorted(range(size), key=keys.__getitem__)
