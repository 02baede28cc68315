"""The Python API: its names, arrays, and value oracles."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import submodrank_cli as sr
from tests.conftest import JAGUAR
from tests.definitions import Definition, value
from tests.samples import pins, sample


def with_oracles(document):
    """Every other function, as a callable."""
    functions = [
        {"type": "oracle", "oracle": lambda chosen, f=f: float(value(f, chosen))}
        | {key: f[key] for key in ("weight", "threshold", "penalty") if key in f}
        if k % 2 == 0
        else f
        for k, f in enumerate(document["functions"])
    ]
    return sr.from_dict(document | {"functions": functions})


def oracle_instance(function, elements, **keys):
    return sr.from_dict({"elements": list(elements), "functions": [{"type": "oracle", "oracle": function, **keys}]})


def test_public_names():
    assert all(getattr(sr, name) for name in sr.__all__)
    with pytest.raises(AttributeError):
        _ = sr.prepare


def test_results_have_the_keys_of_the_json_as_attributes():
    result = pickle.loads(pickle.dumps(sr.solve(sr.load(JAGUAR), bound=True)))
    record = result.to_dict()
    assert record.pop("version") == 1
    assert record.pop("functions") == [function._asdict() for function in result.functions]
    assert record == {key: getattr(result, key) for key in record}


def test_arrays_equal_dicts():
    values = np.array([[0.5, 0, 1], [0, 2, 2]])
    arrays = sr.from_arrays(values, weights=[3, 1], thresholds=[1, "100%"], costs=[1, 2, 4], elements=list("abc"))
    functions = [
        {"type": "linear", "values": [0.5, 0, 1], "weight": 3},
        {"type": "linear", "values": {"b": 2, "c": 2}, "threshold": 4},
    ]
    dicts = sr.from_dict({"elements": ["a", {"id": "b", "cost": 2}, {"id": "c", "cost": 4}], "functions": functions})
    assert sr.solve(arrays).to_json() == sr.solve(dicts).to_json()


def test_sparse_arrays():
    class Sparse:  # the part of SciPy's interface that is used
        shape, row, col, data = (2, 3), np.array([1, 0]), np.array([2, 1]), np.array([1, 1])

        def tocoo(self):
            return self

    assert sr.solve(sr.from_arrays(Sparse(), weights=[1, 2])).order == ["3", "2", "1"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"values": [[1, -2]]}, r"values\[0, 1\]: -2.0 is negative"),
        ({"values": [1, 2]}, "a row per function"),
        ({"weights": math.nan}, "weights: nan is not a number"),
        ({"costs": [1, 2, 3]}, "one number, or 2"),
        ({"thresholds": 0}, "not a threshold"),
        ({"elements": ["a", "a"]}, "2 different ids"),
    ],
)
def test_bad_arrays(keywords, message):
    with pytest.raises(sr.InputError, match=message):
        sr.from_arrays(**{"values": [[1, 1]]} | keywords)


def test_load_takes_one_instance_and_load_all_many(write):
    path = write("votes.csv", "city,function,element\nA,v,p\nB,v,q\n")
    assert [(i.name, i.elements) for i in sr.load_all(path, group_by="city")] == [("A", ["p"]), ("B", ["q"])]
    with pytest.raises(sr.InputError, match="load_all"):
        sr.load(path, group_by="city")
    with pytest.raises(TypeError, match="grouped_by"):
        sr.load(path, grouped_by="city")
    with pytest.warns(sr.Note, match="ignored column 'city'"):
        sr.load(path)


@pytest.mark.usefixtures("both_paths")
def test_oracles_beside_built_in_functions_follow_the_definitions():
    for seed in range(80):
        definition = Definition(document := sample(seed))
        instance, first = with_oracles(document), pins(seed, document)
        for algorithm in ("adaptive", "greedy", "static"):
            result = sr.solve(instance, algorithm, first=first)
            assert result.order == definition.order(algorithm, first)
            assert result.cost == pytest.approx(float(definition.order_cost(result.order)), rel=1e-12)
            assert [f.position for f in result.functions] == definition.positions(result.order)
            assert result.guarantee is None


def test_searches_and_bounds_with_oracles(monkeypatch):
    for seed in range(25):
        document = sample(seed, (2, 5), (1, 4))
        instance, first = with_oracles(document), pins(seed, document)
        optimum = float(Definition(document).optimum(first))
        exact, refine = (sr.solve(instance, algorithm, first=first) for algorithm in ("exact", "refine"))
        with monkeypatch.context() as patch:
            patch.setattr("submodrank_cli.solving.oracle_search.MOST_ELEMENTS", -1)
            adaptive = sr.solve(instance, first=first, bound=True)
        assert exact.optimal and exact.cost == pytest.approx(optimum, rel=1e-12)
        assert adaptive.lower_bound <= optimum * (1 + 1e-12) and exact.cost <= refine.cost * (1 + 1e-12)
        assert refine.cost <= adaptive.cost


def test_oracles_are_called_sparingly():
    rng, calls = np.random.default_rng(0), []
    sets = {str(e): set(rng.integers(0, 400, 12).tolist()) for e in range(150)}

    def covered(chosen):
        calls.append(chosen)
        return len(set().union(*(sets[e] for e in chosen)))

    result = sr.solve(oracle_instance(covered, sets, threshold="100%"))
    assert len(calls) == len(set(calls)) < len(sets) * result.covered_after / 8


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda s: 1, "empty set"),
        (lambda s: -len(s), "negative"),
        (lambda s: None, "not a number"),
        (3, "callable"),
    ],
)
def test_bad_oracles(function, message):
    with pytest.raises(sr.InputError, match=message):
        oracle_instance(function, "ab")


def test_no_bound_is_claimed_for_an_oracle_that_is_plainly_not_submodular():
    with pytest.raises(sr.InputError, match="not submodular"):
        sr.solve(oracle_instance(lambda s: float(len(s) == 2), "ab"), bound=True)


def test_check_oracle_finds_real_witnesses():
    elements = [f"e{k}" for k in range(30)]
    assert sr.check_oracle(lambda s: math.sqrt(len(s)), elements) is None
    assert sr.check_oracle(lambda s: 1 + len(s), elements).violates == "normalised"
    falling = sr.check_oracle(lambda s: len(s) * (40 - len(s)), elements)
    assert (
        falling.violates == "monotone" and falling.sets[0] < falling.sets[1] and falling.values[0] > falling.values[1]
    )
    rising = sr.check_oracle(lambda s: min(len(s), 2) ** 2, elements)
    base, with_a, with_b, with_both = (min(len(s), 2) ** 2 for s in rising.sets)
    assert (
        rising.violates == "submodular" and with_both - with_b > with_a - base and "not submodular: f(" in str(rising)
    )


def test_a_data_frame_gives_its_labels():
    frame = pd.DataFrame({"a": [1, None], 7: [0, 1]}, index=["ann", "bo"])
    instance = sr.from_arrays(frame, weights=pd.Series({"bo": 5, "ann": 1}), costs=pd.Series({7: 2, "a": 1}))
    assert (instance.elements, instance.functions, sr.solve(instance).cost) == (["a", "7"], ["ann", "bo"], 5 * 2 + 3)
    assert sr.from_arrays(pd.DataFrame(np.eye(2))).elements == ["1", "2"]
    with pytest.raises(sr.InputError, match="weights has no label 'ann'"):
        sr.from_arrays(frame, weights=pd.Series({"bo": 5, "cy": 1}))
