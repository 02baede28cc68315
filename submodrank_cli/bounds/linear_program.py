"""Floors from the maximum-coverage LP of each prefix length, solved by HiGHS.

HiGHS only proposes multipliers. The bound is computed from them here, so its tolerances cannot overstate it.
"""

import highspy
import numpy as np

from submodrank_cli.bounds.cut_kernel import Pieces
from submodrank_cli.bounds.floors import Floors
from submodrank_cli.model.form_kernel import ADD, Model
from submodrank_cli.model.matrix import item_levels, unpack
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Floats, members, offsets, sums

_SLICE_SECONDS = 0.25  # between two looks at the clock and at Ctrl-C
# The factor between the times that are solved, pass by pass. A cut is good for nearby times too.
_COARSE, _FINE, _FINEST = 1.5, 1.1, 1.01
_ALL_CELLS = 1000  # with fewer cells than this, the last pass solves each


class CoverageProgram:
    """Maximise Σ weight × y under Σ cost × x ≤ time, with every variable in [0, 1].

    A linear piece has y ≤ Σ min(1, gain / need) x. An item has z ≤ Σ (value / its full level) x,
    and its function's pieces have y ≤ Σ (item weight × full level / need) z.
    """

    def __init__(self, model: Model, pieces: Pieces) -> None:
        matrix, self._pieces = model.matrix, pieces
        self._m, self._n = m, n = len(model.cost), len(pieces.need)
        items = unpack(matrix)[1]
        full = item_levels(matrix.rule, items)
        linear = np.flatnonzero(matrix.rule[pieces.function] == ADD)
        which, slot = members(matrix.function_start, pieces.function[linear])
        holder, item = members(matrix.item_start, pieces.function)
        held = items.entries
        # Row r reads: column m + r ≤ Σ coefficient × column. The pieces come first, then the items.
        self._row = np.concatenate([linear[which], holder, n + held.owner.astype(np.int64)])
        self._column = np.concatenate([matrix.slot_element[slot], m + n + item, held.element])
        self._coefficient = np.concatenate(
            [
                np.minimum(1, matrix.slot_gain[slot] / pieces.need[linear[which]]),
                items.weight[item] * full[item] / pieces.need[holder],
                held.value / full[held.owner],
            ]
        )
        self._rows, self._scale = n + len(full), float(pieces.weight.mean())
        self._highs = self._load(model.cost)

    def _load(self, cost: Floats) -> highspy.Highs:
        m, n, rows = self._m, self._n, self._rows
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")  # it would discard the basis at each slice
        highs.addVars(m + rows, np.zeros(m + rows), np.ones(m + rows))
        highs.changeColsCost(n, np.arange(m, m + n, dtype=np.int32), -self._pieces.weight / self._scale)
        own = np.arange(rows)
        row = np.concatenate([self._row, own, np.full(m, rows)])
        column = np.concatenate([self._column, m + own, np.arange(m)]).astype(np.int32)
        value = np.concatenate([-np.minimum(self._coefficient, 1e9), np.ones(rows), np.minimum(cost, 1e12)])
        by_row = np.argsort(row, kind="stable")
        starts = offsets(row[by_row], rows + 1)[:-1].astype(np.int32)
        highs.addRows(
            rows + 1,
            np.full(rows + 1, -np.inf),
            np.zeros(rows + 1),
            len(row),
            starts,
            column[by_row],
            value[by_row],
        )
        return highs

    def solve(self, time: float, allowance: Allowance) -> tuple[Floats, Floats] | None:
        """(constant per piece, price per element) of a cut that holds for all times; None without a solution."""
        highs, m, n, pieces = self._highs, self._m, self._n, self._pieces
        highs.changeRowBounds(self._rows, -np.inf, time)
        highs.changeColsBounds(n, np.arange(m, m + n, dtype=np.int32), np.zeros(n), (pieces.earliest <= time) * 1.0)
        while not allowance.spent():
            highs.setOptionValue("time_limit", highs.getRunTime() + _SLICE_SECONDS)  # its clock adds up all runs
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit:
                break
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        multiplier = np.maximum(0, -np.array(highs.getSolution().row_dual[: self._rows])) * self._scale
        multiplier[:n] = np.minimum(multiplier[:n], pieces.weight)
        worth = sums(self._column, self._coefficient * multiplier[self._row], m + self._rows)
        # An item's unpriced worth is conceded, by its function's pieces in proportion to their claims.
        claimed = worth[m + n :]
        unpriced = np.divide(
            np.maximum(0, claimed - multiplier[n:]), claimed, out=np.zeros_like(claimed), where=claimed > 0
        )
        share = sums(self._row, self._coefficient * np.append(np.zeros(m + n), unpriced)[self._column], self._rows)[:n]
        return pieces.weight - multiplier[:n] * (1 - share), worth[:m]


def solve_prefixes(model: Model, pieces: Pieces, floors: Floors, ceilings: Floats, allowance: Allowance) -> None:
    """Solve where a floor is below the known order's `ceilings`: at sparse times first, then between them."""
    program = CoverageProgram(model, pieces)
    solved = np.zeros(len(floors.times), bool)
    for growth in (_COARSE, _FINE, 1.0 if len(solved) < _ALL_CELLS else _FINEST):
        last = 0.0
        for cell, time in enumerate(floors.times.tolist()):
            if solved[cell] or time <= last * growth or floors.heights[cell] >= ceilings[cell]:
                continue
            if (cut := program.solve(time, allowance)) is None:
                return
            floors.certify(*cut)
            solved[cell], last = True, time
            if floors.heights[cell] == 0:
                break
