"""Public data sets against reference costs and published figures. They skip without SUBMODRANK_DATA."""

from statistics import fmean

import pytest

import submodrank_cli as sr
from benchmarks.apfd import apfd_by_method
from benchmarks.references import REFERENCES, SUITE_OPTIMA, SURVEY_OPTIMA
from benchmarks.vectors import METHODS, measured
from tests.conftest import cli


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_costs(name, data):
    reference = REFERENCES[name]
    results = sr.compare(reference.load(data), ["greedy", "adaptive"]).results
    assert [result.cost for result in results] == [reference.greedy, reference.adaptive]


@pytest.mark.parametrize(("name", "optimum"), [("gzip-line", 3426), ("time-branch", 37608)])
def test_known_optima_are_proved(name, optimum, data):
    result = sr.solve(REFERENCES[name].load(data), "exact", time_limit=300)
    assert (result.cost, result.optimal) == (optimum, True)


@pytest.mark.parametrize("name", ["gzip-line", "time-branch"])
def test_the_best_subsets_of_test_suites(name, data):
    instance = REFERENCES[name].load(data)
    for asked, optimum in SUITE_OPTIMA[name]:
        found = sr.select(instance, "exact", **asked)
        assert (found.covered_weight if "budget" in asked else found.spent, found.optimal) == (optimum, True)


@pytest.mark.parametrize("name", SURVEY_OPTIMA)
def test_the_best_ranges_of_surveys(name, data):
    options, reached = SURVEY_OPTIMA[name]
    found = sr.select(sr.load(data / f"surveys/{name}.csv", number_rows=True, **options), "exact", budget=list(reached))
    assert {one.budget: one.covered_weight for one in found if one.optimal} == reached


def test_the_smallest_cover_of_scpe1(data):
    flags = ["--from", "orlib", "--set-cover", "-a", "refine", "--iterations", 100, "--json"]
    assert cli("solve", data / "orlib/scpe1.txt", *flags).record["cost"] == 5


@pytest.mark.parametrize(("subject", "total", "additional"), [("grep", 0.8653, 0.9668), ("gzip", 0.5982, 0.9528)])
def test_published_apfd(subject, total, additional, data):
    """The tolerances are about three standard errors of the mean over these shuffles."""
    measured = {name: fmean(values) for name, values in apfd_by_method(data, subject, shuffles=6).items()}
    assert measured["static"] == pytest.approx(total, abs=0.002)
    assert measured["as published"] == pytest.approx(additional, abs=0.002)
    # Not the published method, which starts afresh only once. docs/benchmarks.md has the difference.
    assert measured["--tail repeat"] > measured["static"] + 0.08


def test_vectors_shorten_the_wait_for_each_meaning_of_a_query(data):
    engine, ours = (measured(data, METHODS[name]).mean(axis=0) for name in ("the engine's order", "submodrank"))
    assert engine.round(2).tolist() == [0.5, 10.21] and ours[0] >= 0.55 and ours[1] <= 8


def test_our_run_beats_the_baseline_by_trecs_own_measure(data):
    pyndeval = pytest.importorskip("pyndeval")
    qrels, baseline = data / "trec/2012.qrels", data / "trec/2012-ql.run"
    judgments = [(t, s, d, int(g)) for t, s, d, g in map(str.split, qrels.read_text().splitlines())]

    def mean_alpha_ndcg(run):
        scored = [
            (topic, document, float(score)) for topic, _, document, _, score, _ in map(str.split, run.splitlines())
        ]
        by_topic = pyndeval.ndeval(judgments, scored, ["alpha-nDCG@20"])
        assert len(by_topic) == 50
        return fmean(measures["alpha-nDCG@20"] for measures in by_topic.values())

    assert mean_alpha_ndcg(cli("solve", qrels, "-f", "trec", "--tail", "repeat", "--top", 100).out) > 0.95
    assert mean_alpha_ndcg(baseline.read_text()) < 0.5
    topics = cli(
        "compare", qrels, "-a", "exact", "-a", "adaptive", "--order", baseline, "--unknown", "keep", "--json"
    ).records
    assert len(topics) == 50 and all(t["results"][0]["cost"] == min(r["cost"] for r in t["results"]) for t in topics)
