"""The model that vectors become."""

import numpy as np
import pandas as pd
import pytest

import submodrank_cli as sr
from submodrank_cli.formats.vectors import neighbours
from submodrank_cli.ranking import ranker
from submodrank_cli.support import notices


def topics(seed, sizes, spread=0.3, width=32):
    rng, topic = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    return 2 + rng.normal(size=(len(sizes), width))[topic] + spread * rng.normal(size=(len(topic), width)), topic


def rows(result):
    return np.array(result.order, int) - 1


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize("seed", range(5))
def test_order_and_cost_follow_the_definition(seed):
    vectors, scores = topics(seed, [9, 7, 4], 1)[0], np.random.default_rng(seed).random(20)
    unit = vectors / np.linalg.norm(vectors, axis=1)[:, None]
    unit = (centred := unit - unit.mean(axis=0)) / np.linalg.norm(centred, axis=1)[:, None]
    similar = np.maximum(0.99 * unit @ unit.T, np.eye(20))
    weight, level, order, cost = 0.01 + 0.99 * (scores - scores.min()) / np.ptp(scores), np.zeros(20), [], 0
    for _ in range(20):
        cost += weight @ (1 - level) / weight.sum()
        order.append(int((weight @ np.maximum(similar - level[:, None], 0)).argmax()))
        level = np.maximum(level, similar[:, order[-1]])
    result = sr.solve(sr.from_vectors(vectors, scores=scores))
    assert rows(result).tolist() == order and result.cost == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_ranking_by_item_changes_no_order(seed, monkeypatch):
    instance = sr.from_vectors(topics(seed, [20, 9, 4], 1)[0], scores=np.arange(33), costs=3)
    calls, by_item = [], ranker._by_item
    monkeypatch.setattr(ranker, "_by_item", lambda model: calls.append(1) or by_item(model))
    order = sr.solve(instance, first=["7"]).order
    monkeypatch.setattr(ranker, "_is_plain_facility_location", lambda model: False)
    assert sr.solve(instance, first=["7"]).order == order and len(calls) == 1


def test_the_scale_and_sign_of_scores_and_the_length_of_vectors_do_not_matter():
    vectors, scores = topics(0, [10, 10, 10])[0], np.random.default_rng(1).random(30)
    order = sr.solve(sr.from_vectors(vectors, scores=scores)).order
    for other in (scores * 1e-9, scores * 50 - 1000, scores - 0.5):
        assert sr.solve(sr.from_vectors(vectors * np.logspace(-90, 90, 30)[:, None], scores=other)).order == order


@pytest.mark.parametrize("low", [0.1, -1e6])
@pytest.mark.parametrize("seed", range(5))
def test_copies_sink_and_an_irrelevant_outlier_does_not_rise(seed, low):
    vectors, _ = topics(seed, [3, 3, 3, 3], 0.8)
    vectors = np.vstack([vectors[0], vectors[0] + 1e-3, vectors, -vectors[5]])
    order = rows(sr.solve(sr.from_vectors(vectors, scores=[0.97, 0.98, *np.linspace(1, 0.6, 12), low]))).tolist()
    assert 14 in order[-3:] and set(order[-3:]) < {0, 1, 2, 14}


def test_variety_runs_from_the_scores_to_the_vectors():
    vectors, scores = topics(0, [30, 10, 5, 5], 0.8)[0], -np.arange(50)
    orders = [rows(sr.solve(sr.from_vectors(vectors, scores=scores, variety=v))) for v in (0, 0.25, 0.5, 1)]
    assert (
        orders[0].tolist() == list(range(50))
        and orders[-1].tolist() == rows(sr.solve(sr.from_vectors(vectors))).tolist()
    )
    assert (np.diff([order[:10].mean() for order in orders]) > 0).all()


def test_identical_vectors_and_one_or_two_candidates():
    assert sr.solve(sr.from_vectors([[1, 2]] * 3, scores=[1, 3, 2])).order == ["2", "3", "1"]
    assert sr.solve(sr.from_vectors([[1, 2]] * 3)).covered_after == 1
    assert sr.solve(sr.from_vectors([[1, 2]], scores=[-3])).cost == 1
    assert sr.solve(sr.from_vectors([[1, 2], [1, 2.1]], scores=[-3, -2], elements=["a", "b"])).order == ["b", "a"]


@pytest.mark.parametrize(
    ("vectors", "others", "message"),
    [
        ([[1, 2], [3], [4, 5]], {}, "row 2: the vector has 1 number, and others have 2"),
        ([[1, 2], [0, 0]], {"elements": ["a", "b"]}, r"row 2 \(element 'b'\): the vector is all zeros"),
        (np.array([[1, 2], [3, np.nan]]), {}, "row 2: number 2 is missing or NaN"),
        ([[1, 2], None], {}, "row 2: None is no list"),
        (np.ones(3), {}, r"shape \(3,\)"),
        ([], {}, "shape"),
        (7, {}, "no array"),
        (np.eye(2), {"scores": [1, np.inf]}, r"scores\[1\]"),
        (np.eye(2), {"costs": [1]}, "costs has shape"),
        (np.eye(2), {"variety": 2}, "variety: 2 is above 1"),
    ],
)
def test_errors_name_the_row(vectors, others, message):
    with pytest.raises(sr.InputError, match=message):
        sr.from_vectors(vectors, **others)


def test_pandas_labels_are_ids():
    frame = pd.DataFrame({"v": [[1, 0], [0, 1]], "s": [1, 2]}, index=["a", "b"])
    assert sr.solve(sr.from_vectors(frame.v, scores=frame.s[::-1])).order == ["b", "a"]


@pytest.mark.parametrize("size", [600, 1203])
def test_many_candidates_keep_their_nearest(size, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", str(1 + size % 2))
    similar, said = neighbours.centred_cosines(np.random.default_rng(0).normal(size=(size, 8))), []
    with notices.listening(notices.Listener(print, said.append)):
        entries = neighbours.kept_entries(similar, np.ones(size), np.ones(size))
    whole, kept = similar.between(slice(None), slice(None)), np.zeros((size, size))
    np.add.at(kept, (entries.owner, entries.element), entries.value)
    assert np.allclose(np.sort(kept)[:, -neighbours.NEAREST :], np.sort(whole)[:, -neighbours.NEAREST :], atol=1e-6)
    assert len(entries.value) < 1.3 * neighbours.NEAREST * size and said[-1].endswith(f"{size:,} of {size:,}")


def test_large_groups_of_near_copies_take_one_place_each():
    vectors, topic = topics(0, [900, 400, 200, 100, 50, 50], 0.05)
    instance = sr.from_vectors(vectors, scores=-np.arange(len(topic)) % 1700)
    assert instance.reading["neighbours"] and len(set(topic[rows(sr.solve(instance))[:6]])) == 6
