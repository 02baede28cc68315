"""Which lines run under which label, through coverage.py."""

import os
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

import coverage

from submodrank_cli.formats.suites.coverage_db import opened
from submodrank_cli.formats.suites.record import Lines, blob_id


class Tracer:
    def __init__(self, packages: Sequence[str]) -> None:
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._file = Path(self._folder.name, "data")
        self._coverage = coverage.Coverage(data_file=str(self._file), source=list(packages), config_file=False)
        # The sysmon core reports each line only the first time that it runs.
        self._coverage.set_option("run:core", "ctrace")
        self._labels = 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the suite may have made warnings errors
            self._coverage.start()

    def new_label(self) -> str:
        self._labels += 1
        return str(self._labels)

    def switch(self, label: str) -> None:
        self._coverage.switch_context(label)

    def finish(self, root: Path, test_files: Collection[Path]) -> tuple[dict[str, Lines], dict[str, str]]:
        """Label → lines, and path → `blob_id`. The tests' own files are no code to cover."""
        with self._folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self._coverage.stop()
            self._coverage.save()
            lines, tests = defaultdict[str, list[tuple[str, int]]](list), set(map(os.path.realpath, test_files))
            if not self._file.exists():
                return {}, {}
            with opened(self._file) as data:
                files = {key: Path(path) for key, path in data.files.items() if path not in tests}
                names = {key: _portable(path, root) for key, path in files.items() if path.name != "conftest.py"}
                for file, context, bits in data.lines():
                    if file in names and bits:
                        lines[data.contexts[context]].append((names[file], bits))
        sources = {name: blob_id(files[key].read_bytes()) for key, name in names.items() if files[key].is_file()}
        return {label: tuple(sorted(held)) for label, held in lines.items()}, sources


def _portable(path: Path, root: Path) -> str:
    """From the root of the checkout, or for an installed package from the folder that holds it."""
    installed = next((folder for folder in path.parents if folder.name in ("site-packages", "dist-packages")), None)
    above = next(folder for folder in path.parents if not (folder / "__init__.py").exists() or folder == folder.parent)
    return path.relative_to(installed or (root.resolve() if path.is_relative_to(root.resolve()) else above)).as_posix()
