"""The dynamic programmes against brute force."""

import math

import pytest

import submodrank_cli as sr
from submodrank_cli.bounds import lagrangian
from submodrank_cli.exact import prefixes
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.support.allowance import Allowance
from tests.definitions import Definition
from tests.reduced_samples import SEEDS, empty_floors, reduced_samples
from tests.samples import sample


@pytest.mark.usefixtures("both_paths")
def test_all_subsets_against_brute_force():
    for seed in range(100, 130):
        document = sample(seed)
        assert sr.solve(sr.from_dict(document), "exact").cost == pytest.approx(
            float(Definition(document).optimum()), rel=1e-12
        )


def test_layers_find_and_prove_the_optimum_and_a_narrow_pass_still_bounds_it():
    for problem, reduced, start, optimum in reduced_samples(3 * SEEDS):
        pieces, floors = empty_floors(problem, reduced, start)
        lagrangian.cut_at_prefixes(reduced.model, pieces, floors, start.order, Allowance())
        for width in (2, 5000):
            best = Incumbent(reduced.model, start.order)
            found = prefixes.search_layers(reduced, floors, best.cost, width, len(reduced.model.cost), Allowance())
            if found.order is not None:
                best.offer(found.order, margin=0)
            assert min(found.bound, best.cost) <= optimum.cost * (1 + 1e-11)
        assert found.bound == math.inf and best.cost == pytest.approx(optimum.cost, rel=1e-11)
