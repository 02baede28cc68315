"""The time-indexed model in HiGHS and in CP-SAT: `python -m benchmarks.general_solvers SOLVER NAME SECONDS`.

Both get our reduced instance, both cores, and `adaptive`'s order as a start. Building the model is not timed.
Each runs in a process of its own, because OR-Tools carries its own HiGHS, which clashes with highspy's.
"""

import json
import math
import sys
import time
import warnings

import numpy as np

from benchmarks.references import REFERENCES, data_folder
from submodrank_cli.model.problem import prepare
from submodrank_cli.ranking.ranker import ranked
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.reduction.reduced import reduce
from submodrank_cli.support.allowance import Allowance, available_cores

_MOST_NONZEROS = 10_000_000


class TimeIndexed:
    """x[t, e]: e is among the first t + 1 elements. y[t, f]: f is covered by them. Unit costs only.

    The horizon is `adaptive`'s. What is uncovered by then pays as if covered next, so the model's bound is valid.
    """

    def __init__(self, name: str) -> None:
        self.model = reduce(prepare(REFERENCES[name].load(data_folder())), Allowance()).model
        self.start = Incumbent(self.model, ranked(self.model)[0])
        self.steps, self.m, self.n = len(self.start.order), len(self.model.cost), len(self.model.weight)
        self.x = np.arange(self.steps * self.m).reshape(self.steps, self.m)
        self.y = self.x.size + np.arange(self.steps * self.n).reshape(self.steps, self.n)
        self.constant = self.model.weight.sum() * (self.steps + 1)
        self.weights = np.tile(self.model.weight, self.steps)

    def rows(self):
        """(columns, whole coefficients, upper limit)."""
        matrix = self.model.matrix
        for t in range(self.steps):
            yield self.x[t], np.ones(self.m), t + 1
            for e in range(self.m if t else 0):
                yield self.x[t - 1 : t + 1, e], np.array([1.0, -1.0]), 0
            for f in range(self.n):
                slots = slice(*matrix.function_start[f : f + 2])
                columns = np.append(self.x[t, matrix.slot_element[slots]], self.y[t, f])
                yield columns, np.append(-matrix.slot_gain[slots], self.model.threshold[f]), 0

    def hint(self) -> np.ndarray:
        lengths, evaluation = np.arange(1, self.steps + 1)[:, None], self.start.evaluation
        return np.append(np.argsort(evaluation.order) < lengths, evaluation.position <= lengths).astype(float)

    def cost(self, values: np.ndarray) -> float:
        return Incumbent(self.model, np.argsort(-np.rint(values[self.x]).sum(axis=0), kind="stable")).cost


def highs(program: TimeIndexed, seconds: float) -> tuple[np.ndarray, float, float]:
    import highspy

    solver, hint = highspy.Highs(), program.hint()
    size, columns = len(hint), np.arange(len(hint), dtype=np.int32)
    options = {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": 0.999}
    for option, value in (options | {"threads": available_cores()}).items():
        solver.setOptionValue(option, value)
    solver.addVars(size, np.zeros(size), np.ones(size))
    solver.changeColsIntegrality(size, columns, np.ones(size, np.uint8))
    solver.changeColsCost(program.y.size, columns[program.x.size :], -program.weights)
    indices, values, limits = zip(*program.rows(), strict=True)
    starts = np.cumsum([0, *map(len, indices)], dtype=np.int32)
    lower, upper = np.full(len(limits), -np.inf), np.array(limits, float)
    solver.addRows(len(limits), lower, upper, starts[-1], starts[:-1], np.concatenate(indices), np.concatenate(values))
    solver.setSolution(size, columns, hint)
    start = time.perf_counter()
    solver.run()
    taken = time.perf_counter() - start
    return np.array(solver.getSolution().col_value), program.constant + solver.getInfo().mip_dual_bound, taken


def cp_sat(program: TimeIndexed, seconds: float) -> tuple[np.ndarray, float, float]:
    from ortools.sat.python import cp_model

    model, hint = cp_model.CpModel(), program.hint()
    variables = [model.new_bool_var("") for _ in hint]
    for variable, value in zip(variables, hint.tolist(), strict=True):
        model.add_hint(variable, int(value))

    def weighted(columns: np.ndarray, coefficients: np.ndarray):
        return cp_model.LinearExpr.weighted_sum([variables[c] for c in columns], coefficients.astype(int).tolist())

    for columns, coefficients, limit in program.rows():
        model.add(weighted(columns, coefficients) <= limit)
    model.maximize(weighted(program.y.ravel(), program.weights))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, available_cores()
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return hint, 0, solver.wall_time
    return np.array(solver.response_proto.solution), program.constant - solver.best_objective_bound, solver.wall_time


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    program = TimeIndexed(sys.argv[2])
    if program.steps * len(program.model.matrix.pair_gain) > _MOST_NONZEROS:
        print("null")
    else:
        values, bound, taken = {"HiGHS": highs, "CP-SAT": cp_sat}[sys.argv[1]](program, float(sys.argv[3]))
        cost = min(program.cost(values), program.start.cost)
        print(json.dumps({"cost": cost, "bound": math.ceil(max(0, bound) - 1e-6), "seconds": taken}))
