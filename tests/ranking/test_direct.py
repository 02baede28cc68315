"""Every direct order and every cost, held to the definitions."""

import random

import numpy as np
import pytest

import submodrank_cli as sr
from submodrank_cli.ranking import compiled, plain, rounds
from submodrank_cli.ranking.direct import by_score
from submodrank_cli.solving.explanation import order_scores
from tests.definitions import SLACK, Definition, exact, value
from tests.samples import pins, sample


def linear(values, **keys):
    return {"type": "linear", "values": values, **keys}


def check_against_definition(document, first=()):
    instance, definition = sr.from_dict(document), Definition(document)
    for algorithm in ("adaptive", "greedy", "static"):
        result = sr.solve(instance, algorithm, first=first)
        assert result.order == definition.order(algorithm, first), (algorithm, document)
        assert result.cost == pytest.approx(float(definition.order_cost(result.order)), rel=1e-12, abs=0)
        assert [f.position for f in result.functions] == definition.positions(result.order)


@pytest.mark.usefixtures("both_paths")
class TestAgainstTheDefinitions:
    def test_all_types_with_costs_curves_and_pins(self):
        for seed in range(250):
            document = sample(seed)
            check_against_definition(document, pins(seed, document))

    def test_more_elements_than_one_block_of_the_tournament(self):
        for seed in range(6):
            check_against_definition(sample(seed, (35, 40), (12, 16), curves=False))

    def test_functions_that_only_keep_loose_bounds(self, monkeypatch):
        rng = np.random.default_rng(0)
        monkeypatch.setattr(compiled, "_wide_functions", lambda model: rng.random(len(model.weight)) < 0.7)
        for name, setting in {"_BUSY": 0, "_MANY_PICKS": 0, "_SHORT_PAIRS": 2, "_FIRST_BATCH": 1}.items():
            monkeypatch.setattr(plain, name, setting)
        for seed in range(100):
            check_against_definition(sample(seed, (4, 9)))

    def test_given_orders_and_their_measures(self):
        for seed in range(100):
            definition = Definition(document := sample(seed))
            order = random.Random(seed).sample(list(definition.cost), len(definition.cost))
            result = sr.evaluate(sr.from_dict(document), order)
            costs, weights = [definition.cost[e] for e in order], definition.weights
            times = [sum(costs[:position]) for position in definition.positions(order)]
            assert result.cost == pytest.approx(float(definition.order_cost(order)), rel=1e-12, abs=0)
            assert [f.cover_time for f in result.functions] == pytest.approx(times, rel=1e-15)
            assert result.covered_after == max(definition.positions(order))
            if sum(weights) and sum(costs):
                assert result.mean_cover_time == pytest.approx(float(np.dot(weights, times) / sum(weights)))
                found = [t - costs[p - 1] / 2 for t, p in zip(times, definition.positions(order), strict=True)]
                assert result.apfd == pytest.approx(float(1 - np.dot(weights, found) / sum(weights) / sum(costs)))
            else:
                assert result.apfd is None

    def test_shown_scores(self):
        for seed in range(40):
            definition = Definition(document := sample(seed))
            for algorithm in ("adaptive", "greedy", "static"):
                order = (result := sr.solve(sr.from_dict(document), algorithm)).order
                wanted = [
                    definition.score([] if algorithm == "static" else order[:k], e, algorithm)
                    for k, e in enumerate(order)
                ]
                assert order_scores(result, len(order)).tolist() == pytest.approx(wanted, rel=1e-9)

    def test_a_huge_weight_leaves_no_drift_behind(self):
        small = [
            linear({"b": 1}, weight=1e-6),
            linear({"c": 1}, weight=1.000001e-6),
            linear({"d": 1}, weight=1e-6),
        ]
        huge = [linear({"a": 1, "c": 0.3, "d": 0.7}, weight=w) for w in (1e6, 3e6 / 7, 1e7 / 3)]
        assert sr.solve(sr.from_dict({"elements": list("abcd"), "functions": huge + small})).order == list("acbd")

    def test_inflation_is_reset_before_it_overflows(self, monkeypatch):
        monkeypatch.setattr(compiled, "_wide_functions", lambda model: np.ones(len(model.weight), bool))
        functions = [linear({f"a{k}": "999999/1000000", f"b{k}": "1/1000000"}, weight=100 - k) for k in range(60)]
        order = sr.solve(sr.from_dict({"functions": functions})).order
        assert order == [f"{letter}{k}" for k in range(60) for letter in "ab"]


def test_ten_tenths_reach_one():
    result = sr.solve(sr.from_arrays([[0.1] * 12], costs=0.1))
    assert (result.covered_after, result.cost) == (10, 1.0)


def test_static_resolves_chains_of_near_ties_one_pick_at_a_time():
    rng = random.Random(0)
    for _ in range(50):
        scores = [1 + 0.7e-9 * rng.randrange(6) for _ in range(8)]
        left, wanted = list(range(8)), []
        while left:
            wanted.append(next(k for k in left if exact(scores[k]) >= max(exact(scores[j]) for j in left) * SLACK))
            left.remove(wanted[-1])
        assert by_score(np.array(scores)).tolist() == wanted


def test_input_and_random():
    instance = sr.from_arrays(np.eye(12))
    assert sr.solve(instance, "input", first=["5"]).order == [
        "5",
        *(e for e in instance.elements if e != "5"),
    ]
    one, again, other = (sr.solve(instance, "random", seed=seed, first=["5"]).order for seed in (1, 1, 2))
    assert one == again != other
    assert one[0] == "5" and sorted(one) == sorted(instance.elements)


def test_a_step_curve_is_a_bundle_of_plain_functions():
    for seed in range(60):
        document = sample(seed, curves=False)
        curve = {"shape": "steps", "points": [[0, 1], [0.5, 0.25], [1, 0]]}
        functions = list(zip(document["functions"], Definition(document).thresholds, strict=True))
        curved = [f | {"penalty": curve} for f, _ in functions]
        plain = [
            f | {"threshold": str(t * exact(x)), "weight": f["weight"] * drop}
            for f, t in functions
            for x, drop in ((0.5, 0.75), (1, 0.25))
        ]
        one, other = (sr.solve(sr.from_dict(document | {"functions": fs})) for fs in (curved, plain))
        assert one.order == other.order
        assert one.cost == pytest.approx(other.cost)


def test_tail_repeat_ranks_the_rest_afresh():
    for seed in range(60):
        document = sample(seed, (4, 9), curves=False, costs=False)
        for function in document["functions"]:
            function["weight"] = function["weight"] or 1
        thresholds, rest, wanted = (
            Definition(document).thresholds,
            [e["id"] for e in document["elements"]],
            [],
        )
        while alive := [
            f | {"threshold": str(min(t, value(f, rest)))}
            for f, t in zip(document["functions"], thresholds, strict=True)
            if value(f, rest)
        ]:
            afresh = Definition({"elements": rest, "functions": alive})
            order = afresh.order("adaptive")
            wanted += order[: max(afresh.positions(order))]
            rest = [e for e in rest if e not in wanted]
        assert sr.solve(sr.from_dict(document), tail="repeat").order == wanted + rest


class TestUncoverable:
    instance = sr.from_dict(
        {
            "functions": [
                linear({"a": 1, "b": 1}, id="fine", threshold="100%"),
                linear({"a": 0.25, "c": 0.5}, id="short"),
                linear({"a": 0}, id="empty", threshold="50%"),
            ]
        }
    )

    def test_error_names_the_function_its_reach_and_the_choices(self):
        with pytest.raises(sr.InputError, match=r"'short'.*reach 0\.75.*1 other.*drop.*cap"):
            sr.solve(self.instance)

    def test_drop(self):
        result = sr.solve(self.instance, uncoverable="drop")
        assert (result.dropped, result.capped, result.cost) == (["short", "empty"], [], 2)

    def test_cap(self):
        result = sr.solve(self.instance, uncoverable="cap")
        assert (result.dropped, result.capped, result.cost) == (["empty"], ["short"], 5)

    def test_a_percent_still_refers_to_the_excluded_elements(self):
        result = sr.solve(self.instance, uncoverable="cap", exclude=["b"])
        assert (result.capped, sorted(result.order)) == (["fine", "short"], ["a", "c"])

    @pytest.mark.parametrize("algorithm", ["adaptive", "static", "random", "refine", "exact"])
    def test_nothing_left(self, algorithm):
        result = sr.solve(self.instance, algorithm, uncoverable="drop", exclude=list("abc"), bound=True, tail="repeat")
        assert (result.order, result.cost, result.optimal, result.to_dict()["functions"]) == ([], 0, True, [])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"first": ["11"]}, "--first: '11' is not an element"),
        ({"exclude": ["x"]}, "--exclude: 'x' is not an element"),
        ({"first": ["1", "1"]}, "twice"),
        ({"first": ["1"], "exclude": ["1"]}, "both"),
        ({"algorithm": "best"}, "use one of 'adaptive'"),
        ({"time_limit": float("inf")}, "finite"),
        ({"start": ["1"]}, "takes no start"),
    ],
)
def test_bad_settings(keywords, message):
    with pytest.raises(sr.InputError, match=message):
        sr.solve(sr.from_arrays([[1, 1]]), **keywords)


@pytest.mark.parametrize("seed", range(40))
def test_rounds_over_twins_give_the_order_of_rounds_over_all(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    kinds = rng.random((12, 9)) < 0.3
    kinds[:, 0] |= ~kinds.any(axis=1)
    values = kinds[:, np.append(np.arange(9), rng.integers(0, 9, 50))]
    instance = sr.from_arrays(values, weights=rng.integers(0, 4, 12), costs=rng.integers(1, 5, 59) / 10)
    instance = instance.as_set_cover() if seed % 4 == 0 else instance
    calls, over_twins = [], rounds._set_rounds
    monkeypatch.setattr(rounds, "_set_rounds", lambda *arguments: calls.append(1) or over_twins(*arguments))
    order = sr.solve(instance, tail="repeat").order
    monkeypatch.setattr(rounds, "_EXACT", 0)
    assert sr.solve(instance, tail="repeat").order == order and len(calls) == 1
