"""Files saved with each released format version still open. Never edit those under released/."""

import gzip
import json

import pytest

from submodrank_cli.formats.suites.record import parse_record
from tests.conftest import ROOT, cli
from tests.plugin.projects import AB, QUICK, C


@pytest.mark.parametrize("folder", sorted((ROOT / "tests/released").glob("*/")), ids=lambda folder: folder.name)
def test_saved_files_keep_their_meaning(folder):
    saved = json.loads((folder / "result.json").read_text())
    for name in ("result.json", "result.csv"):
        record = cli("evaluate", folder / "instance.json", "--order", folder / name, "--json").record
        assert saved.keys() <= record.keys()
        assert [record[key] for key in ("order", "functions", "cost")] == [
            saved[key] for key in ("order", "functions", "cost")
        ]


def test_a_saved_record_opens_whole():
    path = ROOT / "tests/released/1/record.submodrank"
    saved, record = json.loads(text := gzip.decompress(path.read_bytes())), parse_record(text)
    assert json.loads(record.to_text())["tests"] == saved["tests"] and len(record.fixtures) == 1
    assert set(cli("select", path, "-f", "ids").out.splitlines()) == {AB, C, QUICK}
