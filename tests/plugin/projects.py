"""Small projects on which the real pytest runs."""

import os
import re
import subprocess
import sys
from typing import NamedTuple

from submodrank_cli.formats.source import read_source
from submodrank_cli.formats.suites.record import NAME, parse_record

APP = """
def small(x):
    return x

def large(x):
    if x == "a b":
        return 1
    if x == "[c]":
        x += "::"
        x += "!"
    return 2

def unused():
    return 3
"""
SUITE = """
import time, pytest, app

def test_nothing(): pass

def test_slow():
    time.sleep(0.2)
    app.small(1)

class TestLarge:
    @pytest.mark.parametrize("x", ["a b", "[c]", "d::e|run"])
    def test_it(self, x): app.large(x)

def test_quick():
    time.sleep(0.02)
    app.small(2)
"""
NOTHING, SLOW, QUICK = (f"checks/test_app.py::test_{name}" for name in ("nothing", "slow", "quick"))
AB, C, DE = (f"checks/test_app.py::TestLarge::test_it[{x}]" for x in ("a b", "[c]", "d::e|run"))
USUAL = [NOTHING, SLOW, AB, C, DE, QUICK]


class Session(NamedTuple):
    code: int
    out: str

    @property
    def ran(self):
        return re.findall(r"(?m)^(\S+?::.*?) (?:PASSED|FAILED|SKIPPED)", self.out)

    @property
    def by_worker(self):
        found = re.findall(r"(?m)^\[(gw\d)\] (?:\[.*?\] )?PASSED (.*?) *$", self.out)
        return {worker: [test for other, test in found if other == worker] for worker, _ in found}

    @property
    def said(self):
        return "\n".join(re.findall(r"(?m)^submodrank: (.*)", self.out))


class Project:
    def __init__(self, root, files=None):
        self.root = root
        self.write({"app.py": APP, "pytest.ini": "[pytest]\npythonpath = .\nfilterwarnings = error\naddopts = -v"})
        self.write(files or {"checks/test_app.py": SUITE})

    def write(self, files):
        for name, text in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_text(text, "utf-8")

    def edit(self, name, old, new):
        text = (self.root / name).read_text("utf-8")
        assert old in text
        self.write({name: text.replace(old, new)})

    def pytest(self, *arguments, code=0, **environment):
        plugins = ("submodrank_cli.plugin", "xdist.plugin", "pytest_cov.plugin")
        environment |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONDONTWRITEBYTECODE": "1", "COLUMNS": "200"}
        done = subprocess.run(
            [sys.executable, "-m", "pytest", *(f"-p{plugin}" for plugin in plugins), *arguments],
            cwd=self.root,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == code, done.stdout + done.stderr
        return Session(done.returncode, done.stdout + done.stderr)

    def git(self, *arguments):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
        return subprocess.run([*command, *arguments], cwd=self.root, check=True, capture_output=True, text=True).stdout

    def commit(self):
        for command in (["init"], ["add", "-A"], ["commit", "-m", "all"]):
            self.git(*command)

    @property
    def record(self):
        return parse_record(read_source(self.root / NAME).data)

    def lines(self, test):
        record = self.record
        held = record.lines_of(record.tests[test])
        return {path: [line for line in range(bits.bit_length()) if bits >> line & 1] for path, bits in held}
