"""The kernel cache when it is fresh, moved, damaged or out of reach, and waits for the compiler."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from submodrank_cli.generators import generate
from tests.conftest import COMMAND, ROOT

PROGRAM = """
import numba, numpy as np
from submodrank_cli.support import jit, notices
from submodrank_cli.exact.enumeration_kernel import best_completions
table, before = np.array([3.0, 0.0]), numba.config.CACHE_DIR
with notices.listening(notices.Listener(print, announce=print)):
    jit.run(best_completions, jit.LARGE_WORK, np.array([2.0]), table, np.zeros(2, np.int8), 0, 2)
assert table[0] == 6 and numba.config.CACHE_DIR == before and jit.is_loaded(best_completions)
"""


def python(program, cache, cwd=None):
    environment = {**os.environ, "SUBMODRANK_CACHE": str(cache)}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, env=environment, cwd=cwd, capture_output=True, text=True, check=True).stdout


def test_the_cache_survives_moves_and_heals(tmp_path):
    assert "first use only" in python(PROGRAM, tmp_path / "cache")
    shutil.copytree(ROOT / "submodrank_cli", tmp_path / "install/submodrank_cli", copy_function=shutil.copy)
    shutil.copytree(tmp_path / "cache", moved := tmp_path / "moved", copy_function=shutil.copy)
    assert python(PROGRAM + "print(jit.__file__)", moved, tmp_path / "install").startswith(str(tmp_path / "install"))
    (index,) = moved.rglob("*.nbi")
    index.write_bytes(b"")
    assert "first use only" in python(PROGRAM, moved)
    assert python(PROGRAM, moved) == ""


def test_without_a_writable_folder_or_a_child_process(write):
    program = "import sys; sys.executable = ''" + PROGRAM
    assert "SUBMODRANK_CACHE" in python(program, write("file", "not a folder") / "cache")


def test_compile_leaves_nothing_to_compile():
    def run():
        return subprocess.run([*COMMAND, "compile"], capture_output=True, text=True, check=True)

    entries = "".join(path.read_text("utf-8") for path in ROOT.glob("submodrank_cli/*/*_kernel.py"))
    kernels = entries.count("\n\n\ndef ")
    assert run().stdout.startswith(f"{kernels} kernels in ")
    again = run()
    assert again.stdout.endswith("; 0 compiled now\n") and again.stderr == ""


def test_ranking_large_work_loads_no_compiler(write, tmp_path):
    path = write("large.json", generate("broadcast", 4000, 300, 8, seed=0))
    program = f"""
import sys, submodrank_cli as sr
from submodrank_cli.model.matrix import size
instance = sr.load({str(path)!r})
sr.compare(instance)
print(size(instance.matrix) > sr.support.jit.SMALL_WORK, "numba" in sys.modules)
"""
    assert python(program, tmp_path / "cache") == "True False\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("ending", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_no_compiler_outlives_the_command(ending, write, tmp_path):
    path = write("hard.json", generate("multiple-intents", 600, 150, 6, seed=1))
    environment = {**os.environ, "SUBMODRANK_CACHE": str(tmp_path / "cache")}
    command = [*COMMAND, "solve", path, "-a", "refine", "--bound", "--json"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"compiling" in process.stderr.readline()
        compilers = psutil.Process(process.pid).children()
        process.send_signal(ending)
        out, _ = process.communicate(timeout=60)
    for _ in range(300):
        if not (alive := [c for c in compilers if c.is_running() and c.status() != psutil.STATUS_ZOMBIE]):
            break
        time.sleep(0.1)
    assert compilers and not alive and not list(tmp_path.rglob("*anneal*"))
    if ending == signal.SIGINT:
        assert (process.returncode, json.loads(out)["stopped"], len(json.loads(out)["order"])) == (
            130,
            "interrupted",
            150,
        )
