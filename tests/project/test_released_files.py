"""Files saved with each released format version still open. Never edit those under released/."""

import json

import pytest

from tests.conftest import ROOT, cli


@pytest.mark.parametrize("folder", sorted((ROOT / "tests/released").glob("*/")), ids=lambda folder: folder.name)
def test_saved_files_keep_their_meaning(folder):
    saved = json.loads((folder / "result.json").read_text())
    for name in ("result.json", "result.csv"):
        record = cli("evaluate", folder / "instance.json", "--order", folder / name, "--json").record
        assert saved.keys() <= record.keys()
        assert [record[key] for key in ("order", "functions", "cost")] == [
            saved[key] for key in ("order", "functions", "cost")
        ]
