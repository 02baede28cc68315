"""`select` as a command, at its edges, and as the search of `solve --set-cover`."""

import csv
import io
import json
import random
import signal
import threading

import jsonschema
import numpy as np
import psutil
import pytest

import submodrank_cli as sr
from submodrank_cli.generators import generate
from submodrank_cli.selection import proof
from submodrank_cli.support import notices
from tests.conftest import JAGUAR, ROOT, cli

# The largest element comes first in every ranking, but the two others cover all.
TRAP = "function,big,left,right\n1,1,1,\n2,1,1,\n3,,1,\n4,1,,1\n5,1,,1\n6,,,1\nnobody,,,\n"


@pytest.fixture
def trap(write):
    return write("trap.csv", TRAP)


@pytest.fixture(scope="module")
def hard():
    return sr.from_dict(generate("min-sum-set-cover", 900, 300, 12, seed=1))


def test_the_three_questions(trap):
    def answer(*flags):
        record = cli("select", trap, "--json", *flags).record
        jsonschema.validate(record, json.loads((ROOT / "schemas/result.schema.json").read_text()))
        return record["selected"], record["covered_weight"], record["total_weight"], record["bound"]

    assert answer("--budget", 2) == (["big", "left"], 5, 7, None)
    assert answer("--budget", 2, "--bound") == (["big", "left"], 5, 7, 6)
    assert answer("--budget", 2, "-a", "exact") == (["left", "right"], 6, 7, 6)
    assert answer("--target", "50%", "-a", "exact") == (["big"], 4, 7, 1)
    assert answer() == answer("--budget", 99) == (["left", "right"], 6, 7, None)
    assert answer("--target", "100%", "--uncoverable", "drop") == (["left", "right"], 6, 6, None)
    assert answer("--budget", 0) == answer("--target", "0%") == ([], 0, 7, None)
    assert answer("--first", "big", "--exclude", "right") == (["big", "left"], 5, 7, None)


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        (["--target", "90%"], 1, ["out of reach", "85.71%"]),
        (["--budget", "0.5", "--first", "big"], 1, ["--first cost 1", "0.5"]),
        (["--uncoverable", "error"], 1, ["'nobody' is uncoverable"]),
        (["--target", "95"], 2, ["95%"]),
        (["--budget", "-1"], 2, ["negative"]),
        (["--budget", "1", "--target", "1%"], 2, ["not both"]),
        (["-a", "greedy"], 2, ["adaptive"]),
    ],
)
def test_refusals(flags, code, words, trap):
    assert cli("select", trap, *flags).refused(*words, code=code)


def test_free_elements_and_decimal_costs():
    instance = sr.from_arrays([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]], costs=[0.1, 0.2, 0, 0])
    nothing, enough = sr.select(instance, "exact", budget=[0, 0.3])
    assert (nothing.selected, enough.selected, enough.spent) == (["3"], ["3", "1", "2"], 0.3)


def test_views(trap, tmp_path):
    assert (
        "These 2 of 3 cover 85.7% of the weight; no 1 can cover 80%."
        in cli("select", trap, "--target", "80%", "--bound").out
    )
    assert (
        cli("select", trap, "-f", "ids").out == "left\nright\n"
        and cli("select", trap, "-f", "ids", "--rest").out == "big\n"
    )
    rows = list(csv.DictReader(io.StringIO(cli("select", trap, "--budget", 2, "-f", "csv").out)))
    shares = [7 * float(row[key]) for key in ("adds", "share_covered", "lost_without") for row in rows]
    assert shares == pytest.approx([4, 1, 4, 5, 2, 1])
    several = ["--budget", 2, "--budget", 1, "-a", "exact"]
    assert [record["covered_weight"] for record in cli("select", trap, *several, "--json").records] == [6, 4]
    assert cli("select", trap, *several, "-f", "ids").out == "2\tleft\n2\tright\n1\tbig\n"
    table = cli("select", trap, *several, "--plot", tmp_path / "p.svg", "--report", tmp_path / "r.html").out
    assert "left, right" in table and "57.1%" in table and "reach" in (tmp_path / "p.svg").read_text()
    assert "no 2 cover more" in (tmp_path / "r.html").read_text()
    assert cli("select", trap, "--budget", 0, "--plot", tmp_path / "p.svg", "--report", tmp_path / "r.html").code == 0
    assert [r["instance"] for r in cli("select", trap, JAGUAR, "--json", "--jobs", 2).records] == ["trap", "jaguar"]


def test_a_merged_cover_is_searched_as_a_selection_and_shows_progress(trap):
    flags = ["--set-cover", "--uncoverable", "drop"]
    assert "66.7%" in cli("solve", trap, *flags).out
    bounded, found = (cli("solve", trap, *flags, *more, "--json").record for more in (["--bound"], ["-a", "exact"]))
    assert (bounded["cost"], bounded["lower_bound"], found["cost"], found["optimal"]) == (3, 2, 2, True)
    assert cli("solve", trap, *flags, "--threshold", "5", "-a", "exact", "--json").record["cost"] == 2


def test_iterations_are_reproducible_on_any_number_of_cores(hard):
    one, other = (sr.select(hard, "refine", budget=25, iterations=40, seed=3, cores=cores) for cores in (1, 4))
    assert one.to_json() == other.to_json() and one.stopped == "iterations"
    assert one.covered_weight > sr.select(hard, budget=25).covered_weight


def test_highs_proves_in_a_process_of_its_own(monkeypatch):
    monkeypatch.setattr(proof.Proof, "branch", lambda *_: None)
    rng = random.Random(0)
    cycle = np.eye(101) + np.roll(np.eye(101), 1, axis=1)
    assert sr.select(sr.from_arrays(cycle), "exact").to_dict()["bound"] == 51
    uneven = sr.from_arrays(cycle, weights=[1 + rng.random() for _ in range(101)])
    assert sr.select(uneven, "exact", budget=20).optimal


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_ends_search_and_solver(hard):
    before, sent = set(psutil.Process().children()), []

    def interrupt_once_highs_runs(text):
        if ", bound" in text and "bound 0" not in text and not sent:
            sent.append(signal.pthread_kill(threading.main_thread().ident, signal.SIGINT))

    with notices.listening(notices.Listener(print, interrupt_once_highs_runs)):
        found = sr.select(hard, "exact", budget=40, time_limit=600)
    assert (found.stopped, found.optimal) == ("interrupted", False) and found.covered_weight < found.bound
    assert set(psutil.Process().children()) <= before
