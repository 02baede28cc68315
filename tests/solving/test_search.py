"""bound ≤ optimum = exact ≤ refine ≤ adaptive, and how searches stop."""

import signal
import threading

import numpy as np
import pytest

import submodrank_cli as sr
from submodrank_cli.exact import subsets
from submodrank_cli.generators import generate
from submodrank_cli.ranking import compiled
from submodrank_cli.solving import proof
from submodrank_cli.support import notices
from tests.definitions import Definition
from tests.reduced_samples import SEEDS, UP
from tests.samples import pins, sample


@pytest.mark.parametrize("shortcuts", [True, False], ids=["by all subsets", "by annealing and layers"])
def test_the_chain_of_inequalities(shortcuts, monkeypatch):
    if not shortcuts:
        monkeypatch.setattr(proof, "_TINY", 0)
        monkeypatch.setattr(proof, "_FIRST_ROUND", 2_000_000)
        monkeypatch.setattr(subsets, "MOST_ELEMENTS", 0)
    for seed in range(SEEDS):
        definition = Definition(document := sample(seed, (3, 7), (2, 8)))
        instance, first = sr.from_dict(document), pins(seed, document)
        optimum = float(definition.optimum(first))
        adaptive = sr.solve(instance, first=first, bound=True)
        refine, exact = (
            sr.solve(instance, "refine", first=first, iterations=20),
            sr.solve(instance, "exact", first=first),
        )
        assert adaptive.lower_bound <= optimum * UP, seed
        assert exact.optimal and exact.gap == 0 and exact.stopped == "done", seed
        assert exact.cost == pytest.approx(optimum, rel=1e-11, abs=0), seed
        assert exact.cost <= refine.cost * (1 + 1e-11) and refine.cost <= adaptive.cost, seed
        assert not adaptive.optimal or adaptive.cost <= optimum * (1 + 1e-11), seed
        for result in (refine, exact):
            assert result.order[: len(first)] == first and sorted(result.order) == sorted(definition.cost)
            assert result.cost == pytest.approx(float(definition.order_cost(result.order)), rel=1e-12, abs=0)


@pytest.fixture(scope="module")
def hard():
    document = generate("multiple-intents", 600, 150, 6, seed=1)
    sr.solve(sr.from_dict(document), "refine", iterations=1)
    return document


def test_iterations_are_reproducible_on_any_number_of_cores_and_at_any_scale(hard):
    scaled = hard | {"functions": [f | {"weight": f["weight"] * 1e-7} for f in hard["functions"]]}
    runs = [
        sr.solve(sr.from_dict(d), "refine", iterations=60, seed=3, cores=c)
        for d, c in ((hard, 1), (hard, 4), (scaled, 2))
    ]
    assert runs[0].to_json() == runs[1].to_json() and runs[0].order == runs[2].order
    assert runs[0].stopped == "iterations" and runs[0].cost < sr.solve(sr.from_dict(hard)).cost


def test_refine_keeps_a_start_that_it_cannot_beat(hard):
    instance = sr.from_dict(hard)
    good = sr.solve(instance, "refine", iterations=300)
    assert sr.solve(instance, "refine", start=good.order, iterations=1).cost <= good.cost


def test_refine_stops_when_it_stalls():
    result = sr.solve(sr.from_dict(generate("multiple-intents", 40, 14, 4, seed=2)), "refine", time_limit=600)
    assert result.stopped == "done"


def test_exact_without_a_proof_says_so(hard):
    result = sr.solve(sr.from_dict(hard), "exact", time_limit=0.5)
    assert (result.optimal, result.stopped) == (False, "time_limit")
    assert 0 < result.lower_bound < result.cost and result.gap == (result.cost - result.lower_bound) / result.cost


def test_optimal_sees_a_difference_twelve_orders_of_magnitude_down():
    instance = sr.from_arrays(np.eye(3), weights=[1e12, 1, 2])
    assert [sr.evaluate(instance, order, bound=True).optimal for order in (["1", "2", "3"], ["1", "3", "2"])] == [
        False,
        True,
    ]


def test_twenty_elements_are_proved():
    instance = sr.from_dict(generate("web-search", 60, 20, 8, seed=5))
    result = sr.solve(instance, "exact")
    assert result.optimal and result.cost <= sr.solve(instance, "refine", iterations=200).cost * UP


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_returns_the_best_so_far(hard):
    sent = []

    def interrupt_once_searching(text):
        if text.startswith("best cost") and not sent:
            sent.append(signal.pthread_kill(threading.main_thread().ident, signal.SIGINT))

    with notices.listening(notices.Listener(print, interrupt_once_searching)):
        result = sr.solve(instance := sr.from_dict(hard), "refine", time_limit=600, bound=True)
    assert result.stopped == "interrupted" and result.lower_bound <= result.cost <= sr.solve(instance).cost
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_time_limit_ends_a_ranking_with_a_whole_order(monkeypatch):
    monkeypatch.setattr(compiled, "SLICE", 1)
    result = sr.solve(instance := sr.from_arrays(np.eye(9)), time_limit=1e-9)
    assert (result.stopped, result.guarantee, sorted(result.order)) == (
        "time_limit",
        None,
        list(instance.elements),
    )
