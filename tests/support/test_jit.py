"""The kernel cache, when it is fresh, damaged or out of reach."""

import os
import subprocess
import sys

PROGRAM = """
import numba, numpy as np
from submodrank_cli.support import jit
from submodrank_cli.support import notices
from submodrank_cli.exact.enumeration_kernel import best_completions
table, before = np.array([3.0, 0.0]), numba.config.CACHE_DIR
with notices.listening(notices.Listener(print, print, print)):
    jit.run(best_completions, jit.LARGE_WORK, np.array([2.0]), table, np.zeros(2, np.int8), 0, 2)
assert table[0] == 6 and numba.config.CACHE_DIR == before
"""


def announced(cache):
    environment = {**os.environ, "SUBMODRANK_CACHE": str(cache), "SUBMODRANK_JIT": "always"}
    return subprocess.run(
        [sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True
    ).stdout


def test_compilation_is_announced_once_and_a_damaged_cache_heals(tmp_path):
    assert "first use only" in announced(tmp_path)
    assert announced(tmp_path) == ""
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert "first use only" in announced(tmp_path)
    assert announced(tmp_path) == ""


def test_without_a_writable_folder(write):
    assert "SUBMODRANK_CACHE" in announced(write("file", "not a folder") / "cache")
