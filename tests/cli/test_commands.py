"""The commands: what they print, how they end, and what they leave on disk."""

import json
import os
import subprocess
import sys

import pytest
from rich.cells import cell_len

from submodrank_cli import __version__
from submodrank_cli.cli.app import COMMANDS
from submodrank_cli.generators import generate
from tests.conftest import COMMAND, INSTANCES, JAGUAR, cli
from tests.definitions import Definition
from tests.samples import sample

HOSTILE = [
    "test_a[bold]",
    ":smile:",
    "\x1b[2Jwipe",
    "[/close]",
    "日本語のとても長い名前" * 6,
    "x" * 300 + "end",
]


@pytest.fixture
def hostile(write):
    functions = [{"id": name, "type": "linear", "weight": 1234.5, "values": {name: 1}} for name in HOSTILE]
    elements = [{"id": name, "cost": 1.5, "label": name} for name in HOSTILE]
    return write("h.json", {"name": HOSTILE[2], "elements": elements, "functions": functions})


@pytest.fixture
def long_order(write):
    return write("long.json", generate("min-latency-set-cover", 3000, 4000, 3, 0))


def test_version():
    assert cli("--version").out == f"submodrank {__version__}\n"


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_opens_with_examples(command):
    lines = [line.strip() for line in cli(*command.split(), "--help").out.splitlines() if line.strip()]
    assert lines[1] == "Examples:" and lines[2].startswith(f"submodrank {command}")
    assert not [line for line in lines if "<" in line or "{" in line]


def test_the_shell_completes_flags_and_choices():
    def completed(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" ")), "_SUBMODRANK_COMPLETE": "complete_bash"}
        return subprocess.run(COMMAND, env=os.environ | words, capture_output=True, text=True).stdout.split()

    assert completed("submodrank eva") == ["evaluate"]
    assert completed("submodrank solve --unit") == ["--unit-costs"]
    assert completed("submodrank solve --from orl") == ["orlib", "orlib-rail"]


@pytest.mark.parametrize(
    "flags",
    [
        ["-a", "best"],
        ["--time-limit", "inf"],
        ["--time-limit", "nan"],
        ["--threshold", "-1"],
        ["--jobs", "0"],
        ["--json", "-f", "csv"],
        ["--delimiter", '"'],
        ["--at-least", "nan"],
        ["--start", "x"],
        ["--plot", "x.gif"],
        [JAGUAR, "--report", "x.html"],
        ["-", "--weights", "-"],
    ],
)
def test_usage_errors(flags):
    assert cli("solve", JAGUAR, *flags).refused(code=2)


def test_a_misspelt_flag_gets_a_suggestion_and_flags_may_be_joined_to_values():
    assert cli("solve", JAGUAR, "--treshold", "1").refused("--threshold", code=2)
    assert cli("solve", JAGUAR, "--first=forum", "-fids", "--top=1").out == "forum\n"


def test_evaluate_prints_the_object_that_solve_prints():
    solved = cli("solve", JAGUAR, "--json")
    evaluated = cli("evaluate", JAGUAR, "--order", "-", "--json", stdin=solved.out)
    assert evaluated.record == solved.record | {"algorithm": "stdin", "guarantee": None} and evaluated.err == ""


def test_compare(write):
    mine = write("adaptive.txt", "forum\n")

    def names(*flags):
        return [r["algorithm"] for r in cli("compare", JAGUAR, "--json", *flags).record["results"]]

    assert names("-a", "exact", "-a", "refine") == [
        "adaptive",
        "greedy",
        "static",
        "input",
        "random",
        "exact",
        "refine",
    ]
    assert names("-a", "static", "-a", "adaptive", "--order", mine) == ["static", "adaptive", str(mine)]
    results = cli(
        "compare", JAGUAR, "--order", mine, "--first", "zoo", "--exclude", "review", "--bound", "--json"
    ).record["results"]
    assert all(r["order"][0] == "zoo" and "review" not in r["order"] for r in results)
    assert len({r["lower_bound"] for r in results}) == 1 and [r["optimal"] for r in results] == [
        r["gap"] == 0 for r in results
    ]


def test_the_gap_in_words_is_rounded_up():
    run = cli("solve", INSTANCES / "greedy-trap.json", "-a", "greedy", "--bound")
    assert "At most 349.1% above the best possible (lower bound 255)" in run.out  # 1145 / 255 = 4.4902


def test_a_long_order_is_cut_to_a_screenful(long_order):
    table = cli("solve", long_order).out
    assert len(table.splitlines()) < 32 and "--top 0" in table and "not needed" in table
    assert len(cli("solve", long_order, "-f", "ids").out.splitlines()) == 4000
    assert len(cli("solve", long_order, "-f", "csv", "--top", "7").out.splitlines()) == 1 + 7
    assert len(cli("solve", long_order, "--json", "--top", "7").record["order"]) == 4000
    assert "forum" in cli("solve", JAGUAR, "--top", "0").out


@pytest.mark.parametrize(
    "command",
    [
        ["solve"],
        ["compare"],
        ["evaluate", "--order", "-"],
        ["explain"],
        ["explain", "--element", HOSTILE[4]],
        ["explain", "--function", HOSTILE[2]],
    ],
)
def test_text_stays_text_within_eighty_columns(command, hostile, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    run = cli(*command, hostile, stdin=json.dumps(HOSTILE))
    assert run.code == 0 and "\x1b" not in run.out and "😄" not in run.out
    assert max(map(cell_len, run.out.splitlines())) <= 80


def test_markup_is_shown_as_written(hostile):
    table = cli("solve", hostile).out
    assert all(text in table for text in ("test_a[bold]", ":smile:", "\\x1b[2Jwipe", "[/close]"))
    assert "\x1b" not in cli("solve", hostile, "--first", "\x1b[2J").err


def test_output_files(tmp_path, write):
    target = write("real.json", "old")
    target.chmod(0o600)
    (link := tmp_path / "link.json").symlink_to(target)
    assert cli("solve", JAGUAR, "-o", link) == (0, "", "")
    assert link.is_symlink() and target.read_text() == cli("solve", JAGUAR, "--json").out
    assert target.stat().st_mode & 0o777 == 0o600 and len(list(tmp_path.iterdir())) == 2
    assert cli("solve", JAGUAR, "-o", tmp_path / "no" / "x.json").refused("folder that exists")
    assert cli("solve", target, "-o", link).refused("also read")
    assert cli("solve", JAGUAR, "-o", os.devnull).code == 0


def test_a_closed_pipe_is_quiet(long_order):
    with subprocess.Popen(
        [*COMMAND, "solve", long_order, "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_an_ascii_terminal(hostile):
    done = subprocess.run(
        [*COMMAND, "solve", hostile], capture_output=True, env={**os.environ, "PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0 and b"\\u65e5" in done.stdout and b"####" in done.stdout


@pytest.mark.parametrize("file", ["jaguar.json", "test-suite.csv"])
@pytest.mark.parametrize("flags", [[], ["--bound"]])
def test_a_small_file_loads_nothing_heavy(file, flags):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", INSTANCES / file, *flags],
        capture_output=True,
        text=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "numpy" in loaded
    assert not loaded & {"numba", "pyarrow", "highspy", "matplotlib", "distributed", "openpyxl", "coverage"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_progress_and_colour_unless_told_otherwise(write):
    path = write("hard.json", generate("multiple-intents", 600, 150, 6, seed=1))

    def on_terminal(*flags, **environment):
        screen, line = os.openpty()
        inherited = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
        with subprocess.Popen(
            [*COMMAND, "solve", path, *flags],
            stdout=line,
            stderr=line,
            env=inherited | {"TERM": "xterm"} | environment,
        ):
            os.close(line)
            shown = b""
            try:
                while chunk := os.read(screen, 65536):
                    shown += chunk
            except OSError:  # how Linux says that the other end has closed
                pass
        os.close(screen)
        return shown

    shown = on_terminal("-a", "refine", "--time-limit", "2.5")
    assert b"best cost" in shown and b"\x1b[1m" in shown
    assert b"\x1b[1m" not in on_terminal(NO_COLOR="1")


def test_explain_agrees_with_the_definitions(write):
    for seed in range(25):
        definition = Definition(document := sample(seed, (3, 6)))
        path, order = write("x.json", document), definition.order("adaptive")
        facts = cli("explain", path, "--element", order[1], "--json").record
        scores = {e: definition.score(order[:1], e) for e in definition.cost if e not in order[:2]}
        own, before = definition.score(order[:1], order[1]), definition.values(frozenset(order[:1]))
        assert facts["position"] == 2 and (facts["score"] is None or facts["score"] == pytest.approx(own))
        if facts["score"] is not None:
            assert sum(f["contribution"] for f in facts["functions"]) == pytest.approx(own * definition.cost[order[1]])
        for function in facts["functions"]:
            f = int(function["id"][1:]) - 1
            assert function["residual"] == pytest.approx(definition.thresholds[f] - before[f])
        assert ((facts["runner_up"] and scores[facts["runner_up"]["element"]]) or 0) == pytest.approx(
            max(scores.values())
        )
        steps = cli("explain", path, "--function", "f1", "--json").record["elements"]
        assert steps[-1]["position"] == definition.positions(order)[0]
        assert [s["value"] for s in steps] == pytest.approx(
            [definition.values(frozenset(order[: s["position"]]))[0] for s in steps]
        )
        waits = cli("explain", path, "--json").record
        times = [wait["cover_time"] for wait in waits["functions"]]
        assert times == sorted(times, reverse=True) and sum(w["charge"] for w in waits["functions"]) == pytest.approx(
            waits["cost"]
        )


def test_explain_names_strangers():
    assert cli("explain", JAGUAR, "--element", "wikki").refused("did you mean 'wiki'")
    assert cli("explain", JAGUAR, "--function", "byer").refused("did you mean 'buyer'")


def test_validate_finds_what_solve_would():
    assert (
        cli("validate", JAGUAR).out
        == "jaguar: valid; 7 elements, 3 linear functions, 1 coverage function, 15 entries\n"
    )
    assert cli("validate", JAGUAR, "--threshold", "99").refused("uncoverable")
