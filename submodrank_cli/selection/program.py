"""A selection as a mixed-integer programme, which HiGHS solves in a process of its own.

Every number is rounded so that the programme is no stricter than the problem, and its bound is taken less a margin
for HiGHS's tolerances. Its solutions are only proposals.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.bounds.cut_kernel import Pieces
from submodrank_cli.model.form_kernel import ADD, NOISY_OR
from submodrank_cli.model.matrix import simple_functions, unpack
from submodrank_cli.selection.goal import Best
from submodrank_cli.support.arrays import Flags, Floats, Ints, members, offsets, run_heads

_ROW_UNITS = 100_000  # a row whose numbers are not whole is scaled to this, and rounded
_OBJECTIVE_UNITS = 10_000_000
_GAP = 0.5  # HiGHS stops this close to its bound, which proves a whole objective
_MARGIN = 1e-6  # of the objective: HiGHS's feasibility tolerance


class Program(NamedTuple):
    """Minimise `offset + objective · v` with every variable in [lower, 1] and each row at most its limit."""

    elements: int  # the first variables
    objective: Floats
    offset: float
    unit: float  # of the objective
    lower: Floats
    upper: Floats
    whole: Flags
    row: Ints
    column: Ints
    value: Floats
    limit: Floats

    def with_row(self, column: Ints, value: Floats, limit: float) -> "Program":
        return self._replace(
            row=np.append(self.row, np.full(len(column), len(self.limit))),
            column=np.append(self.column, column),
            value=np.append(self.value, value),
            limit=np.append(self.limit, limit),
        )

    def without(self, elements: Ints, supersets: bool) -> "Program":
        """Without a set, and its supersets or its subsets."""
        if supersets:
            return self.with_row(elements, np.ones(len(elements)), len(elements) - 1)
        others = np.setdiff1d(np.arange(self.elements), elements)
        return self.with_row(others, -np.ones(len(others)), -1)

    def certified(self, bound: float) -> float:
        return bound if math.isinf(bound) else (self.offset + bound - _GAP - _MARGIN * abs(bound)) * self.unit


def formulate(best: Best, pieces: Pieces, whole_weights: bool, whole_costs: bool) -> Program:
    """The variables are x per element, y per piece that is reached, and t per level of an item.

    Under the maximum, an item's t says that it has at least one of its values: t ≤ the t above it + Σ x.
    Under noisy-or it is the level after one more entry: t ≤ t' + p x and t ≤ t' + p (1 − t').
    """
    model, goal, matrix = best.sets.model, best.goal, best.sets.model.matrix
    m, n = len(model.cost), len(pieces.need)
    _, items = unpack(matrix)
    item, element, value = items.entries.take(np.lexsort((-items.entries.value, items.entries.owner)))
    noisy = matrix.rule[items.function[item]] == NOISY_OR
    heads = run_heads(item, value.view(np.int64)) | noisy
    level, height, chance = item[heads], value[heads], noisy[heads]
    t, later = np.arange(len(level)), np.flatnonzero(~run_heads(level))
    last = np.roll(run_heads(level), -1)
    worth = items.weight[level] * np.where(chance, last, height - np.roll(height, -1) * ~last)
    chained = later[chance[later]]
    terms = [
        (n + t, m + n + t, np.ones(len(t))),
        (n + later, m + n + later - 1, -np.ones(len(later))),
        (n + np.cumsum(heads) - 1, element, -np.where(noisy, np.maximum(value, 1 / _ROW_UNITS), 1)),
        (n + len(t) + np.arange(len(chained)), m + n + chained, np.ones(len(chained))),
        (n + len(t) + np.arange(len(chained)), m + n + chained - 1, -np.maximum(1 - height[chained], 1 / _ROW_UNITS)),
    ]
    # A piece's row is need × y ≤ its function's value, in whole units.
    linear = np.flatnonzero(matrix.rule[pieces.function] == ADD)
    which, slot = members(matrix.function_start, pieces.function[linear])
    holder, used = members(offsets(items.function[level], len(matrix.rule)), pieces.function)
    piece, gain = np.append(linear[which], holder), np.append(matrix.slot_gain[slot], worth[used])
    exact = ~pieces.ramp & (pieces.need <= _ROW_UNITS)
    exact[np.append(piece[gain != np.rint(gain)], holder[chance[used]])] = False
    units = np.where(exact, np.ceil(pieces.need), _ROW_UNITS)
    gain = np.where(exact[piece], gain, np.ceil(gain / pieces.need[piece] * _ROW_UNITS))
    gain = np.minimum(gain, units[piece] * np.append(np.ones(len(slot)), np.where(chance[used], np.inf, 1)))
    terms += [
        (piece, np.append(matrix.slot_element[slot], m + n + used), -gain),
        (np.arange(n), m + np.arange(n), units),
    ]
    row, column, coefficient = (np.concatenate(part) for part in zip(*terms, strict=True))

    total, most = float(pieces.weight.sum()), goal.budget if goal.has_budget else best.spent
    weight_unit = 1.0 if whole_weights and total <= _OBJECTIVE_UNITS else total / _OBJECTIVE_UNITS
    weight, x, y = np.maximum(pieces.weight / weight_unit, 1e-3), np.arange(m), m + np.arange(n)
    cost_unit = 1.0 if whole_costs and most <= _OBJECTIVE_UNITS / 10 else most / (_OBJECTIVE_UNITS / 10)
    cost = np.minimum(model.cost, most) / cost_unit
    objective, lower, upper = np.zeros(m + n + len(t)), np.zeros(m + n + len(t)), np.ones(m + n + len(t))
    upper[:m] = model.cost <= most
    whole = np.concatenate(
        [np.ones(m, bool), ~pieces.ramp & ~simple_functions(model)[pieces.function], np.zeros(len(t), bool)]
    )
    limit = np.append(np.zeros(n + len(t)), height[chained])
    program = Program(m, objective, 0.0, cost_unit, lower, upper, whole, row, column, coefficient.astype(float), limit)
    if goal.has_budget:
        objective[y] = -weight
        return program._replace(offset=total / weight_unit, unit=weight_unit).with_row(
            x, np.floor(cost), most / cost_unit
        )
    objective[x] = cost
    if goal.allowed == 0:
        lower[y] = 1
        return program
    return program.with_row(y, -weight, (goal.allowed - total * (1 - 1e-9)) / weight_unit)


def solve(send: Callable[[Any], None], program: Program, start: Ints | None) -> None:
    """Sends bounds and proposed sets as it finds them, and at last None if the programme is solved."""
    import highspy

    highs, size, by_row = highspy.Highs(), len(program.objective), np.argsort(program.row, kind="stable")
    for option, setting in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": _GAP}.items():
        highs.setOptionValue(option, setting)
    every, rows = np.arange(size, dtype=np.int32), len(program.limit)
    highs.addVars(size, program.lower, program.upper)
    highs.changeColsCost(size, every, program.objective)
    highs.changeColsIntegrality(size, every, program.whole.astype(np.uint8))
    starts, columns = offsets(program.row[by_row], rows)[:-1].astype(np.int32), program.column[by_row].astype(np.int32)
    loaded = highs.addRows(
        rows, np.full(rows, -np.inf), program.limit, len(columns), starts, columns, program.value[by_row]
    )
    if loaded != highspy.HighsStatus.kOk:  # it would have dropped or refused a coefficient
        return
    if start is not None:
        highs.setSolution(program.elements, every[: program.elements], np.isin(every[: program.elements], start) * 1.0)
    sent = -math.inf

    def propose(values: Any) -> None:
        send(np.flatnonzero(np.asarray(values)[: program.elements] > 0.5))

    def on_progress(event: Any) -> None:
        nonlocal sent
        if sent < event.data_out.mip_dual_bound < math.inf:
            send(sent := float(event.data_out.mip_dual_bound))

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(lambda event: propose(event.data_out.mip_solution))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        propose(highs.getSolution().col_value)
        send(float(highs.getInfo().mip_dual_bound))
        send(None)
    elif highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and start is None:
        send(math.inf)
