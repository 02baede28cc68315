"""Many instances: order, failures, Ctrl-C, processes and a real Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import distributed
import psutil
import pytest

from submodrank_cli.generators import generate
from submodrank_cli.report.tally import Standing, standings
from tests.conftest import COMMAND, JAGUAR, cli
from tests.samples import sample

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def json_lines(documents):
    return "".join(json.dumps(document | {"name": f"n{k}"}) + "\n" for k, document in enumerate(documents))


@pytest.fixture
def slow(write):
    """A tiny instance, then five that each use their whole time limit."""
    hard = [generate("multiple-intents", 600, 150, 6, seed) for seed in range(5)]
    path = write("slow.jsonl", json_lines([sample(0), *hard]))
    cli("solve", path, "--only", "slow:2", "-a", "refine", "--iterations", 1)  # compiles the kernels
    return path


def start(*arguments):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


@pytest.mark.parametrize("flags", [[], ["--jobs", 2]])
def test_a_bad_instance_costs_only_its_own_line(flags, write, tmp_path):
    write("in/a.json", sample(1))
    write("in/b.json", "{")
    write("in/notes.md", "no instance")
    write("in/sub/c.jsonl", json_lines([sample(2)]) + "nonsense\n\n" + json.dumps(sample(3)))
    run = cli("solve", tmp_path / "in", "missing.csv", JAGUAR, "--json", *flags)
    lines = [(record["instance"], "error" in record) for record in run.records]
    assert lines == [
        ("a", False),
        ("b", True),
        ("n0", False),
        ("c:2", True),
        ("c:4", False),
        ("missing", True),
        ("jaguar", False),
    ]
    assert run.code == 1 and "3 of 7 instances failed" in run.err and "notes.md" in run.err
    assert set(run.records[1]) == {"version", "instance", "error"}
    assert run.records[-1] == cli("solve", JAGUAR, "--json").record


def test_groups(write):
    path = write("t.csv", "city,function,element,value\nB,v,p,1\nA,v,q,x\nB,w,r,1\nC,v,p,2\n")
    run = cli("solve", path, "--group-by", "city", "--json")
    assert [r.get("order") for r in run.records] == [["p", "r"], None, ["p"]] and "line 3" in run.records[1]["error"]
    assert cli("solve", path, "--group-by", "city", "-f", "ids").out == "B\tp\nB\tr\nC\tp\n"
    assert cli("solve", path, "--group-by", "city", "-f", "ids", "--only", "B").out == "p\nr\n"
    assert cli("solve", path, "--group-by", "city", "--only", "Z").refused("'B', 'A', 'C'")


@pytest.mark.parametrize("form", ["json", "csv"])
def test_a_batch_of_orders_round_trips(form, write):
    path = write("many.jsonl", json_lines(map(sample, range(8))))
    orders = cli("solve", path, "-f", form).out
    evaluated = cli("evaluate", path, "--order", "-", "--json", stdin=orders).records
    assert [r["order"] for r in evaluated] == [r["order"] for r in cli("solve", path, "--json").records]


def test_compare_ends_with_standings(write):
    ratios = [{"a": 1, "b": 1.5}, {"a": 1, "b": 1}, {"a": 1.25, "b": 1}, {"a": 1, "b": 2.5}]
    assert standings(ratios) == [Standing("a", 1.0625, 2, 1, 1), Standing("b", 1.5, 1, 1, 2)]
    path = write("many.jsonl", json_lines(map(sample, range(3))))
    as_json = cli("compare", path, "--json")
    assert "mean ratio" in cli("compare", path).out and "mean ratio" in as_json.err and len(as_json.records) == 3


@posix
@pytest.mark.parametrize("flags", [[], ["--jobs", 2]])
def test_ctrl_c_keeps_what_is_finished(flags, slow, tmp_path):
    output = tmp_path / "out.jsonl"
    with start("solve", slow, "-a", "refine", "--time-limit", 100, "-o", output, *flags) as process:
        while process.poll() is None and not any(draft.stat().st_size for draft in tmp_path.glob(".out*")):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=60)
    records = [json.loads(line) for line in output.read_text().splitlines()]
    assert (process.returncode, err) == (130, "")
    assert records[0]["instance"] == "n0" and all(record["stopped"] == "interrupted" for record in records[1:])


@posix
def test_a_dead_process_costs_only_its_own_line(slow):
    with start("solve", slow, "-a", "refine", "--time-limit", 1.5, "--jobs", 2, "--json") as process:
        first = process.stdout.readline()
        time.sleep(0.5)
        next(c for c in psutil.Process(process.pid).children() if "spawn_main" in " ".join(c.cmdline())).kill()
        records = [json.loads(line) for line in [first, *process.stdout]]
    errors = [record["error"] for record in records if "error" in record]
    assert (process.returncode, len(records), len(errors)) == (1, 6, 1) and "worker died" in errors[0]


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@posix
def test_a_dask_cluster_that_loses_a_worker(slow, write, tmp_path):
    address, elsewhere = free_address(), tmp_path / "elsewhere"
    elsewhere.mkdir()
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = stack.enter_context(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        dask("scheduler", "--host", "127.0.0.1", "--port", address.rpartition(":")[2])
        workers = [dask("worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, timeout=60))
        client.wait_for_workers(2, timeout=60)

        # Standard input and a relative path are nothing that a worker could open.
        many = json_lines(map(sample, range(20))) + "nonsense\n"
        remote = cli("solve", "-", os.path.relpath(JAGUAR), "--json", "--scheduler", address, stdin=many)
        assert (
            remote[:2] == cli("solve", "-", os.path.relpath(JAGUAR), "--json", stdin=many)[:2]
            and len(remote.records) == 22
        )

        with start("solve", slow, "-a", "refine", "--time-limit", 1, "--json", "--scheduler", address) as process:
            first = process.stdout.readline()
            while not all(client.processing().values()) and process.poll() is None:
                time.sleep(0.02)
            workers[0].kill()
            records = [json.loads(line) for line in [first, *process.stdout]]
        assert len(client.nthreads()) == 1
    assert process.returncode == 0 and [(r["instance"], "cost" in r) for r in records] == [
        (f"n{k}", True) for k in range(6)
    ]


def test_an_absent_scheduler(monkeypatch):
    monkeypatch.setattr("submodrank_cli.cli.workers._CONNECT_SECONDS", 0.3)
    assert cli("solve", JAGUAR, "--scheduler", free_address()).refused("no Dask scheduler answers")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"__version__": "0.0.1"}, ["the scheduler", "has submodrank '", "install version 0.0.1"]),
        ({"_VERSION": "submodrank_absent.version:__version__"}, ["the scheduler", "cannot import submodrank"]),
        ({"__version__": "0.0.1", "Cluster._check_scheduler": lambda self: None}, ["the worker at", "version 0.0.1"]),
    ],
)
def test_a_cluster_without_this_version(changes, words, monkeypatch):
    for name, value in changes.items():
        monkeypatch.setattr(f"submodrank_cli.cli.workers.{name}", value)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        assert cli("solve", JAGUAR, "--scheduler", cluster.scheduler_address).refused(*words)
