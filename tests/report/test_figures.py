"""Plots and HTML reports."""

import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import submodrank_cli as sr
from submodrank_cli.model.instance import linear_instance
from submodrank_cli.model.matrix import Entries
from submodrank_cli.report.html.orders import report
from submodrank_cli.report.series import histogram, uncovered_series
from tests.conftest import JAGUAR, cli
from tests.samples import pins, sample

HOSTILE = ["<script>alert(1)</script>", "$x^{", '"><img src=x>', "_a&b"]


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def area(edges, heights):
    return float(np.diff(edges) @ heights)


@pytest.fixture
def hostile(write):
    functions = [{"id": name, "type": "linear", "values": {name: 1}} for name in HOSTILE]
    return write(
        "h.json",
        {"name": "$x^{$ <b>", "elements": [{"id": n, "label": n} for n in HOSTILE], "functions": functions},
    )


def test_areas_are_costs():
    for seed in range(60):
        document = sample(seed)
        comparison = sr.compare(sr.from_dict(document), ["adaptive", "input"], first=pins(seed, document), bound=True)
        series = uncovered_series(comparison.results)
        for one, result in zip(series, comparison.results, strict=False):
            assert area(one.edges, one.heights) == pytest.approx(result.cost)
            if not result.problem.curves:
                assert area(*histogram(result)[:2]) == pytest.approx(result.cost)
        if series[-1].is_bound:
            assert area(series[-1].edges, series[-1].heights) <= comparison.best.lower_bound * (1 + 1e-9)
        assert report(comparison.results).endswith("</html>\n")


def test_a_hundred_thousand_functions_stay_small_and_true():
    n, rng = 100_000, np.random.default_rng(0)
    names = [f"{'<&>' * 60}{k}" for k in range(n)]
    instance = linear_instance("big", names, names, Entries(np.arange(n), np.arange(n), np.ones(n)), rng.random(n))
    results = sr.compare(instance).results
    assert len(report(results).encode()) < 2_000_000
    for one, result in zip(uncovered_series(results), results, strict=True):
        assert len(one.heights) < 2000 and area(one.edges, one.heights) == pytest.approx(result.cost)


@pytest.mark.parametrize("command", [["solve"], ["compare"], ["evaluate", "--order", "-"]])
def test_a_report_is_offline_and_keeps_text_as_text(command, hostile, tmp_path):
    assert cli(*command, hostile, "--bound", "--report", tmp_path / "r.html", stdin=HOSTILE[0]).code == 0
    page = Parsed((tmp_path / "r.html").read_text("utf-8"))
    assert (
        "svg" in page.tags and not page.tags & {"script", "img", "b", "link"} and not page.attributes & {"src", "href"}
    )
    assert all(name in page.text for name in [*HOSTILE, "lower bound: 10"])


@pytest.mark.parametrize(("form", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_plots_are_reproducible(form, magic, hostile, tmp_path, write):
    mine, paths = write("_$mine^{$.txt", HOSTILE[1]), [tmp_path / f"{k}.{form}" for k in range(2)]
    for path in paths:
        assert cli("compare", hostile, "--order", mine, "--bound", "--plot", path).code == 0
    assert paths[0].read_bytes() == paths[1].read_bytes() and paths[0].read_bytes().startswith(magic)
    if form == "svg":
        text = "".join(ElementTree.parse(paths[0]).getroot().itertext())
        assert all(words in text for words in ("$x^{$ <b>", "_$mine^{$: cost 10", "lower bound: 10"))


def test_plot_without_matplotlib_says_so_before_any_work(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert cli("solve", JAGUAR, "--plot", tmp_path / "p.png").refused("pip install matplotlib")
    assert cli("solve", JAGUAR, "--report", tmp_path / "r.html").code == 0
