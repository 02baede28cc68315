import itertools

import numpy as np
import pytest

import submodrank_cli as sr
from submodrank_cli.bounds import levels
from submodrank_cli.model.problem import prepare
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.reduction.reduced import reduce
from submodrank_cli.support.allowance import Allowance
from tests.reduced_samples import UP, empty_floors


@pytest.mark.parametrize("seed", range(20))
def test_no_floor_is_above_the_best_set_of_its_time(seed):
    rng = np.random.default_rng(seed)
    values, weight = rng.random((2, 5, 9)) * (rng.random((2, 5, 9)) < 0.6) + 0.01, rng.integers(1, 4, 2)
    cost, share = rng.integers(1, 2 + seed % 3, 9), 1 - seed % 2 / 4
    functions = [
        {
            "type": "facility",
            "weight": int(w),
            "penalty": {"shape": "linear", "points": [[0, 1], [1, 0]]},
            "threshold": f"{share:.0%}",
        }
        | {"values": {f"e{e}": {f"i{i}": v for i, v in enumerate(column)} for e, column in enumerate(held.T.tolist())}}
        for held, w in zip(values, weight, strict=True)
    ]
    elements = [{"id": f"e{e}", "cost": int(c)} for e, c in enumerate(cost)]
    problem = prepare(sr.from_dict({"elements": elements, "functions": functions}))
    reduced = reduce(problem, Allowance())
    start = Incumbent(reduced.model, np.arange(len(reduced.model.cost)))
    (pieces, floors), least = empty_floors(problem, reduced, start), np.full(cost.sum() + 1, float(weight.sum()))
    assert levels.suits(reduced.model, pieces)
    levels.cut_by_levels(reduced.model, pieces, floors, start.order, floors.times[floors.times > 0], Allowance())
    for chosen in map(np.array, itertools.product([False, True], repeat=9)):
        reached = (values * chosen).max(axis=2).sum(axis=1) / (share * values.max(axis=2).sum(axis=1))
        least[cost[chosen].sum() :] = np.minimum(least[cost[chosen].sum() :], weight @ np.maximum(1 - reached, 0))
    least *= reduced.model.weight.sum() / weight.sum()  # the reduction has its own unit
    assert (floors.heights <= least[: len(floors.heights)] * UP + 1e-9).all()
    if seed % 6 == 0:  # with equal costs and whole thresholds the relaxation is nearly exact
        assert floors.heights[1:].sum() > 0.9 * least[1:].sum()
