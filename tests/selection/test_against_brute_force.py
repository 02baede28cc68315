"""default ≤ refine ≤ exact = brute force ≤ bound, by each method of search and proof."""

import itertools
import math
import random
from fractions import Fraction

import highspy
import numpy as np
import pytest

import submodrank_cli as sr
from submodrank_cli.model.problem import prepare
from submodrank_cli.reduction.reduced import reduce
from submodrank_cli.selection import proof, search
from submodrank_cli.selection.chain import Chain, fixed_arrays
from submodrank_cli.selection.goal import Best, Goal
from submodrank_cli.selection.holdings import Sets
from submodrank_cli.support.allowance import Allowance
from tests.definitions import Definition, exact, value
from tests.reduced_samples import SEEDS
from tests.samples import pins, sample


class Question:
    """A seeded instance with a budget, a target or neither, and every set's figures in exact fractions."""

    def __init__(self, seed, elements=(1, 7)):
        rng, self.document = random.Random(seed), sample(seed, elements, (1, 9))
        for function in self.document["functions"]:
            if rng.random() < 0.15:
                function["threshold"] = str(
                    value(function, [e["id"] for e in self.document["elements"]]) * Fraction(5, 4)
                )
        self.definition, self.first = Definition(self.document), pins(seed, self.document)
        self.total, ids = self.definition.rate(frozenset()), list(self.definition.cost)
        self.reachable = self.covered(ids)
        rest = [e for e in ids if e not in self.first]
        self.sets = [[*self.first, *s] for k in range(len(rest) + 1) for s in itertools.combinations(rest, k)]
        self.asked, self.wanted = {}, self.reachable
        if seed % 3 == 0:
            self.asked = {
                "budget": float(self.spent(rng.choice(self.sets)) + rng.choice([0, 0, 0, Fraction(1, 4), 1000]))
            }
        elif seed % 3 == 1 and self.total:
            self.asked = {"target": math.floor(rng.random() * self.reachable / self.total * 100) / 100}
            self.wanted = exact(self.asked["target"]) * self.total
        if "budget" in self.asked:
            self.optimum = max(self.covered(s) for s in self.sets if self.spent(s) <= exact(self.asked["budget"]))
        else:
            self.optimum = min(self.spent(s) for s in self.sets if self.covered(s) >= self.wanted)

    def covered(self, chosen):
        return self.total - self.definition.rate(frozenset(chosen))

    def spent(self, chosen):
        return sum(self.definition.cost[e] for e in chosen)

    def answer(self, algorithm, instance=None, **settings):
        """Checks what holds for every answer. Returns it, and how far it falls short of the optimum."""
        found = sr.select(
            instance or sr.from_dict(self.document), algorithm, first=self.first, **self.asked, **settings
        )
        chosen, covered, spent = found.selected, self.covered(found.selected), self.spent(found.selected)
        assert chosen[: len(self.first)] == self.first and sorted(chosen + found.rest) == sorted(self.definition.cost)
        assert (found.spent, found.covered_weight, found.total_weight) == pytest.approx(
            (spent, covered, self.total), rel=1e-9
        )
        without = [self.covered(set(chosen) - {e}) for e in chosen]
        assert found.stakes.lost_without.tolist() == pytest.approx([covered - w for w in without], rel=1e-6, abs=1e-9)
        if "budget" in self.asked:
            assert found.spent <= found.budget and spent <= exact(found.budget)
            assert all(less < covered for less in without[len(self.first) :])
            assert found.bound is None or found.bound >= self.optimum * (1 - 1e-11)
            short = self.optimum - covered
            short = short if short > (self.total - self.optimum) * 1e-10 else 0
        else:
            assert covered >= self.wanted - self.total * Fraction(2, 10**12) * ("target" in self.asked)
            assert all(less < self.wanted for less in without[len(self.first) :])
            assert found.bound is None or found.bound <= self.optimum * (1 + 1e-11)
            short = spent - self.optimum
        assert short <= 0 or not found.optimal
        return found, max(short, 0)


def test_every_algorithm():
    for seed in range(4 * SEEDS):
        question = Question(seed)
        (_, default), (_, refined) = question.answer("adaptive", bound=True), question.answer("refine")
        found, short = question.answer("exact")
        assert default >= refined >= short == 0 and (found.optimal, found.gap, found.stopped) == (True, 0, "done"), seed


@pytest.mark.usefixtures("both_paths")
def test_tabu_search_alone(monkeypatch):
    monkeypatch.setattr(search, "TINY", -1)
    improved = missed = 0
    for seed in range(3 * SEEDS):
        question = Question(seed, (6, 8))
        (_, default), (_, refined) = question.answer("adaptive"), question.answer("refine", iterations=30)
        assert refined <= default, seed
        improved, missed = improved + (refined < default), missed + (refined > 0)
    assert improved > 2 * missed and improved >= 3


def test_highs_alone(monkeypatch):
    """The programme runs in this process here, which spares starting one per question."""

    class Here:
        def __init__(self, function, *arguments):
            self.messages, self.is_running, self.stop = proof.queue.SimpleQueue(), lambda: False, lambda: None
            highspy.Highs.resetGlobalScheduler(True)  # as in a new process: an earlier LP may have set its threads
            function(self.messages.put, *arguments)
            solved.append(seed)

    monkeypatch.setattr(proof, "Child", Here)
    monkeypatch.setattr(proof.Proof, "branch", lambda *_: None)
    solved, proved = [], 0
    for seed in range(3 * SEEDS):
        question = Question(seed, (5, 8))
        found, _ = question.answer("adaptive", bound=True)
        proved += found.bound == pytest.approx(question.optimum, rel=1e-4)
    assert len(set(solved)) > SEEDS / 3 and proved > 0.95 * 3 * SEEDS


def test_oracles():
    for seed in range(SEEDS // 2):
        question = Question(seed, (2, 6))
        functions = [
            {key: f[key] for key in ("weight", "penalty") if key in f}
            | {"type": "oracle", "oracle": lambda chosen, f=f: float(value(f, chosen)), "threshold": float(threshold)}
            if k % 2 == 0
            else f
            for k, (f, threshold) in enumerate(
                zip(question.document["functions"], question.definition.thresholds, strict=True)
            )
        ]
        instance = sr.from_dict(question.document | {"functions": functions})
        (_, default), (_, refined) = (
            question.answer("adaptive", instance, bound=True),
            question.answer("refine", instance),
        )
        found, short = question.answer("exact", instance)
        assert default >= refined >= short == 0 and found.optimal, seed


def test_a_chains_stakes_are_those_of_the_definition():
    checked = 0
    for seed in range(30):
        model = reduce(prepare(sr.from_dict(sample(seed, (6, 9), (4, 9)))), Allowance()).model
        if len(model.cost) > 2:
            (best := Best(sets := Sets(model), Goal(budget=model.cost.sum() / 3))).offer(np.zeros(0, np.int64))
            (chain := Chain(best, fixed_arrays(sets), seed, 0)).run(25)
            holdings, noise = sets.of(np.flatnonzero(chain._state.chosen)), model.weight.sum() * 1e-9
            assert chain._state.stake == pytest.approx(holdings.stakes(np.arange(len(model.cost))), abs=noise)
            checked += 1
    assert checked > 15
