"""No method of bounding puts a floor above any order."""

import numpy as np
import pytest

from submodrank_cli.bounds import lagrangian
from submodrank_cli.bounds.linear_program import solve_prefixes
from submodrank_cli.exact import subsets
from submodrank_cli.support.allowance import Allowance
from tests.reduced_samples import SEEDS, UP, empty_floors, reduced_samples


@pytest.mark.parametrize("method", ["prefixes", "sweep", "program", "branching"])
def test_no_floor_is_above_any_order(method):
    strengths = []
    for problem, reduced, start, optimum in reduced_samples(2 * SEEDS):
        model, (pieces, floors), allowance = reduced.model, empty_floors(problem, reduced, start), Allowance()
        if method == "branching":
            subsets.ExactFloors(model, floors, start.waiting_at(floors.times)).run(10**10, allowance)
        elif method == "program":
            solve_prefixes(model, pieces, floors, start.waiting_at(floors.times), allowance)
        else:
            lagrangian.cut_at_prefixes(model, pieces, floors, start.order, allowance)
        if method == "sweep":
            lagrangian.sweep(model, pieces, floors, start.order, 1000, allowance)
        for order in (optimum, start):
            assert (floors.heights <= order.waiting_at(np.nextafter(floors.edges[1:], 0)) * UP).all()
        strengths.append(floors.area / optimum.cost)
    assert max(strengths) <= UP and np.median(strengths) > 0.6  # and not by being trivial
