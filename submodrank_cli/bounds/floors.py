"""For each stretch of time, a weight that every order still has waiting. Their area bounds the cost."""

import numpy as np

from submodrank_cli.bounds.cut_kernel import Pieces
from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.reduction.reduced import Reduced
from submodrank_cli.support.arrays import Floats, suffix_sums, sums

_MOST_CELLS = 4096  # beyond this many times, cells widen geometrically, which keeps a certificate cheap
# What is taken off a certificate, as a share of its terms, for the rounding in their sums.
_MARGIN = 1e-11


class Floors:
    """During cell k, from `edges[k]` to `edges[k + 1]`, the finished elements cost at most `times[k]`."""

    def __init__(self, reduced: Reduced, pieces: Pieces, horizon: float) -> None:
        """Some order has covered everything by `horizon`, so no floor beyond it is above 0."""
        self._pieces, self._cost = pieces, reduced.model.cost
        self._stepwise = bool((reduced.model.curve == NO_CURVE).all())
        self.whole = bool(reduced.whole_weights and self._stepwise and pieces.weight.sum() < 2**50)
        if reduced.whole_costs and horizon <= _MOST_CELLS:
            self.edges: Floats = np.arange(horizon + 1)
        else:
            edges = np.geomspace(self._cost.min(), horizon, _MOST_CELLS // 2)
            self.edges = np.unique(np.append(0, np.rint(edges) if reduced.whole_costs else edges))
        self.times: Floats = self.edges[1:] - reduced.whole_costs
        self.times[0] = 0
        self.heights: Floats = np.zeros(len(self.times))
        self.certify(pieces.weight, np.zeros(len(self._cost)))

    @property
    def area(self) -> float:
        return float(np.sum(self.heights * np.diff(self.edges)))

    def certify(self, constant: Floats, price: Floats, last: float = np.inf) -> None:
        """Use a cut: what any prefix of cost up to `last` covers is at most the constants plus its prices.

        The bound follows from this arithmetic alone, whatever found the cut.
        """
        pieces, times = self._pieces, self.times[self.times <= last]
        constant = np.minimum(constant, pieces.weight)
        # A piece that cannot be reached yet concedes nothing.
        unreached = sums(np.searchsorted(times, pieces.earliest), constant, len(times) + 1)
        waiting = (pieces.weight - constant).sum() + suffix_sums(unreached)[1:-1]
        priced = np.flatnonzero(price > 0)
        priced = priced[np.argsort(-price[priced] / self._cost[priced])]
        spent, bought = (np.append(0, np.cumsum(column[priced])) for column in (self._cost, price))
        bought = np.interp(times, spent, bought)
        self.lift(waiting - bought - _MARGIN * (pieces.weight.sum() + bought))

    def lift(self, heights: Floats) -> None:
        """Raise the first floors to these heights, and to what follows from them."""
        if self._stepwise:  # whoever waits has a whole weight waiting
            heights = np.where(heights > 0, np.maximum(heights, self._pieces.weight.min()), 0)
        raised = self.heights.copy()
        raised[: len(heights)] = np.maximum(raised[: len(heights)], np.ceil(heights) if self.whole else heights)
        self.heights = np.maximum.accumulate(raised[::-1])[::-1].copy()
