"""The annealing's prices and costs against the evaluator."""

import random

import numpy as np
import pytest

from submodrank_cli.model.evaluation import evaluate_model
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.refine import sequence_kernel
from submodrank_cli.refine.chain import Chain, new_sequence
from tests.reduced_samples import reduced_samples


def test_each_insertion_costs_what_its_price_predicts():
    rng, checked = random.Random(0), 0
    for _, reduced, start, _ in reduced_samples(40, (4, 8)):
        model = reduced.model
        state = new_sequence(model, start.evaluation.order)
        sequence_kernel.rebuild(model, state)
        noise = 1e-12 * model.weight.sum() * model.cost.sum()
        for e in rng.choices(range(len(model.cost)), k=6):
            sequence_kernel.remove(model, state, e)
            others = state.order[: len(model.cost) - 1].copy()
            # What is not covered without e counts as covered at the end.
            without = sequence_kernel.total_cost(state) + state.relief[len(model.cost)] * state.end[len(model.cost)]
            sequence_kernel.price_insertions(model, state, e, 0.0)
            for index in range(len(others) + 1):
                recomputed = evaluate_model(model, np.insert(others, index, e)).cost
                assert without + state.price[index] == pytest.approx(recomputed, abs=noise)
                checked += 1
            sequence_kernel.insert(model, state, e, rng.randint(0, len(others)))
            assert sequence_kernel.total_cost(state) == pytest.approx(
                evaluate_model(model, state.order).cost, abs=noise
            )
    assert checked > 500


def test_a_chain_knows_its_own_cost_and_both_paths_walk_alike(monkeypatch):
    for _, reduced, start, optimum in reduced_samples(25):
        orders = []
        for mode in ("never", "always"):
            monkeypatch.setenv("SUBMODRANK_JIT", mode)
            chain = Chain(reduced.model, start.order, start.cost, seed=7)
            for moves in range(5, 65, 5):
                while chain.moves < moves:
                    chain.run(start.cost / 50, moves)
            noise = 1e-12 * reduced.model.weight.sum() * reduced.model.cost.sum()
            assert chain.best_cost == pytest.approx(Incumbent(reduced.model, chain.best_order).cost, abs=noise)
            assert optimum.cost - noise <= chain.best_cost <= start.cost
            orders.append(chain.best_order.tolist())
        assert orders[0] == orders[1]
