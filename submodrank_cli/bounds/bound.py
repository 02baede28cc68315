"""A lower bound, as results hold it."""

from typing import NamedTuple

from submodrank_cli.model.evaluation import ROUNDING
from submodrank_cli.support.arrays import Floats


class Bound(NamedTuple):
    """No order costs less than `value`, and none has less than `heights[k]` uncovered until `edges[k + 1]`."""

    value: float
    edges: Floats
    heights: Floats

    def proves(self, cost: float) -> bool:
        return cost <= self.value * (1 + ROUNDING)
