"""The claims of Azar and Gamzu's paper, on generated instances."""

import math
from fractions import Fraction
from typing import get_args

import pytest

import submodrank_cli as sr
from submodrank_cli.generators import Kind, generate
from submodrank_cli.solving.explanation import order_scores
from submodrank_cli.support.quantities import Threshold
from tests.conftest import INSTANCES, cli
from tests.definitions import Definition
from tests.samples import sample


def classic_greedy(elements, sets, weight):
    """Take the element that covers the most uncovered weight, until none is left."""
    order, left = [], set(weight)
    while left:
        order.append(max(elements, key=lambda e: sum(weight[item] for item in sets.get(e, set()) & left)))
        left -= sets[order[-1]]
    return order


def test_on_min_sum_set_cover_adaptive_is_the_classic_greedy_and_within_four():
    for seed in range(20):
        document = generate("min-sum-set-cover", 15, 7, 3, seed)
        functions, result = document["functions"], sr.solve(sr.from_dict(document))
        sets = {e: {k for k, f in enumerate(functions) if e in f["values"]} for e in document["elements"]}
        wanted = classic_greedy(document["elements"], sets, {k: f["weight"] for k, f in enumerate(functions)})
        assert result.order[: result.covered_after] == wanted
        assert result.cost <= 4 * Definition(document).optimum()


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize(("items", "elements"), [(30, 12), (900, 300)])
def test_on_a_single_function_it_is_greedy_set_cover(items, elements):
    document = generate("set-cover", items, elements, 4, seed=1)
    sets = {e: set(held) for e, held in document["functions"][0]["sets"].items()}
    wanted = classic_greedy(document["elements"], sets, dict.fromkeys(set().union(*sets.values()), 1))
    result = sr.solve(sr.from_dict(document))
    assert (result.order[: len(wanted)], result.cost) == (wanted, len(wanted))


@pytest.mark.parametrize("kind", ["multiple-intents", "min-latency-set-cover"])
def test_on_k_of_a_set_each_function_adds_its_weight_over_the_number_still_needed(kind):
    document = generate(kind, 25, 10, 5, seed=4)
    order = (result := sr.solve(sr.from_dict(document))).order
    for k, score in enumerate(order_scores(result, len(order))):
        needs = [
            (f["weight"], f["threshold"] - len(f["values"].keys() & order[:k]))
            for f in document["functions"]
            if order[k] in f["values"]
        ]
        assert score == pytest.approx(sum(Fraction(weight, need) for weight, need in needs if need > 0))


@pytest.mark.parametrize("root", [10, 20, 40, 80])
def test_the_traps_ratio_grows_as_the_root_of_n(root):
    n = root * root
    adaptive, greedy = sr.compare(sr.from_dict(generate("greedy-trap", n, 1, 1, 0)), ["adaptive", "greedy"]).results
    assert adaptive.cost == 2 * (n - root) + sum(range(3, root + 3))
    assert greedy.cost == (root + 2) * (n - root) + sum(range(2, root + 2))
    assert 0.4 * root < greedy.cost / adaptive.cost < 0.5 * root


def test_the_shipped_trap():
    results = sr.compare(sr.load(INSTANCES / "greedy-trap.json"), ["greedy", "adaptive"]).results
    assert [result.cost for result in results] == [1145, 255]


def test_the_guarantee_rests_on_a_valid_epsilon_and_holds():
    for seed in range(120):
        definition = Definition(document := sample(seed, (1, 6), (1, 4), curves=False, costs=False))
        result, factor = sr.solve(sr.from_dict(document)), 4 * (math.log(1 / definition.epsilon()) + 2)
        assert result.guarantee >= factor - 1e-9
        assert result.cost <= result.guarantee * definition.optimum()
        if all(function["type"] == "linear" for function in document["functions"]):
            assert result.guarantee == pytest.approx(factor)


def test_no_guarantee_where_the_theorem_does_not_apply():
    plain, path = sr.from_arrays([[1, 1]]), INSTANCES / "jaguar.json"
    assert sr.solve(plain).guarantee == 8
    outside = [
        sr.solve(plain, "greedy"),
        sr.solve(plain, first=["2"]),
        sr.evaluate(plain, ["1"], name="adaptive"),
        sr.solve(sr.from_arrays([[1, 1]], costs=[1, 2])),
        sr.solve(sr.load(path, penalty="linear")),
    ]
    assert [result.guarantee for result in outside] == [None] * 5


@pytest.mark.parametrize("kind", get_args(Kind))
def test_generate_is_seeded_sized_and_valid(kind):
    one, again, other = (cli("generate", kind, "-n", 16, "-m", 6, "--seed", seed).out for seed in (1, 1, 2))
    facts = cli("validate", "-", "--json", stdin=one).record
    assert one == again and (one != other or kind == "greedy-trap")
    assert (facts["elements"], facts["functions"]) == (6, 1 if kind == "set-cover" else 16)


def test_a_merged_cover_ranks_as_its_definition_says():
    for seed in range(30):
        document = generate("min-sum-set-cover", 12, 7, 3, seed)
        functions = dict(enumerate(document["functions"]))
        sets = {e: [k for k, f in functions.items() if e in f["values"]] for e in document["elements"]}
        cover = {
            "type": "coverage",
            "sets": sets,
            "item_weights": {k: f["weight"] for k, f in functions.items()},
        }
        for percent in (100, 99, 60):
            definition = Definition(document | {"functions": [cover | {"threshold": f"{percent}%"}]})
            merged = sr.from_dict(document).as_set_cover().with_threshold(Threshold(percent, True))
            assert sr.solve(merged, first=["e2"]).order == definition.order("adaptive", ["e2"])
