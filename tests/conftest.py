import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from typer.testing import CliRunner

from submodrank_cli.cli.app import build_app

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
JAGUAR = INSTANCES / "jaguar.json"
COMMAND = [sys.executable, "-m", "submodrank_cli"]


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def record(self):
        assert self.code == 0, self.err
        (record,) = self.records
        return record

    def refused(self, *words, code=1):
        """Whether it failed with nothing on stdout and all these words on stderr."""
        assert (self.code, self.out) == (code, ""), self
        message = " ".join(self.err.replace("│", " ").split())
        assert [word for word in words if word not in message] == [], self.err
        return True


def cli(*arguments, stdin=None):
    """Run a command in this process. An exception that the command does not handle fails the test."""
    arguments = [str(argument) for argument in arguments]
    result = CliRunner().invoke(build_app(arguments), arguments, input=stdin, catch_exceptions=False)
    return Run(result.exit_code, result.stdout, result.stderr)


def shell(script, cwd):
    """Run commands as a user would, with this environment's programs first on the path."""
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "COLUMNS": "80",
    }
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=cwd, env=environment, capture_output=True, text=True
    )
    return Run(done.returncode, done.stdout, done.stderr)


@pytest.fixture
def write(tmp_path):
    """Writes text, bytes or JSON data to a new file, and returns its path."""

    def write_file(name, content, encoding="utf-8"):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file


@pytest.fixture(params=["plain", "compiled"])
def both_paths(request, monkeypatch):
    monkeypatch.setenv("SUBMODRANK_JIT", {"plain": "never", "compiled": "always"}[request.param])


@pytest.fixture(scope="session")
def data():
    if "SUBMODRANK_DATA" not in os.environ:
        pytest.skip("SUBMODRANK_DATA does not name the folder of public data sets")
    return Path(os.environ["SUBMODRANK_DATA"])
