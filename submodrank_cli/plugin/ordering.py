"""Reorders the collected tests. It never loses one: only a budget or a target deselects."""

import subprocess
import tempfile
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pytest

from submodrank_cli.formats.source import read_source
from submodrank_cli.formats.suites.diff import Change, read_diff
from submodrank_cli.formats.suites.record import NAME, parse_record
from submodrank_cli.plugin.chains import chained, find_chains
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, located, quote
from submodrank_cli.support.quantities import parse_number, parse_share

_ID = pytest.StashKey[str]()
_INPUT = "submodrank"


def _option(config: pytest.Config, name: str, parse: Callable[[str], float]) -> float | None:
    try:
        return None if (given := config.getoption(f"submodrank_{name}")) is None else parse(given)
    except InputError as error:
        raise pytest.UsageError(f"--submodrank-{name}: {error}") from None


class Orderer:
    """Under xdist each worker makes the same plan, and the first leaves its words in a file for the controller."""

    def __init__(self, config: pytest.Config) -> None:
        self._config, self._words = config, list[str]()
        self._budget, self._target = _option(config, "budget", parse_number), _option(config, "target", parse_share)
        self._ref, self._file = config.getoption("submodrank_diff"), config.getoption("submodrank_order")
        self._selects = self._budget is not None or self._target is not None
        if self._budget is not None and self._target is not None:
            raise pytest.UsageError("give --submodrank-budget or --submodrank-target, not both")
        if self._file and (self._selects or self._ref):
            raise pytest.UsageError(
                "--submodrank-order is applied as it stands; leave the other --submodrank flags out"
            )
        self._given: dict[str, Any] = getattr(config, "workerinput", {}).get(_INPUT, {})
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        if self._folder is None:
            self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            self._config.add_cleanup(self._folder.cleanup)
        words = str(Path(self._folder.name, node.gateway.id))
        node.workerinput[_INPUT] = {
            "words": words,
            "dist": self._config.getoption("dist"),
            "workers": node.workerinput["workercount"],
        }

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, node: Any) -> None:
        reporter = self._config.pluginmanager.get_plugin("terminalreporter")
        with suppress(OSError):  # a remote worker's file is elsewhere
            if not self._words and reporter:
                self._words = Path(node.workerinput[_INPUT]["words"]).read_text("utf-8").splitlines()
                for line in self._words:
                    reporter.write_line(line)

    def pytest_report_collectionfinish(self) -> list[str]:
        return self._words

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        item.stash[_ID] = item.nodeid  # xdist may append a group to it later

    @pytest.hookimpl(wrapper=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> Generator[None]:
        """After -k, -m and other plugins' orders, and before --lf and --ff."""
        yield
        notes: list[str] = []
        try:
            with notices.listening(notices.Listener(notes.append)):
                words = self._reorder(items)
        except InputError as error:
            words = f"warning: {error}. The tests run in their usual order"
        from submodrank_cli.report.words import visible

        self._words = [visible(f"submodrank: {line}") for line in (words, *(f"note: {note}" for note in notes))]
        if self._given:
            with suppress(OSError):
                Path(self._given["words"]).write_text("\n".join(self._words), "utf-8")

    def _reorder(self, items: list[pytest.Item]) -> str:
        ids = [item.stash.get(_ID, item.nodeid) for item in items]
        places, left_out, words = self._from_file(ids) if self._file else self._from_record(ids, items)
        if dropped := [item for item, test in zip(items, ids, strict=True) if test in left_out]:
            self._config.hook.pytest_deselected(items=dropped)
        running = [(places.get(test, -1), item) for item, test in zip(items, ids, strict=True) if test not in left_out]
        running.sort(key=lambda pair: pair[0])
        items[:] = self._dealt([item for _, item in running])
        unknown = sum(place < 0 for place, _ in running)
        return f"{count(unknown, 'unknown test')} first, then {words.removeprefix('first ')}" if unknown else words

    def _from_record(self, ids: Sequence[str], items: Sequence[pytest.Item]) -> tuple[dict[str, int], set[str], str]:
        if not (path := self._config.rootpath / NAME).exists():
            raise InputError(f"there is no {NAME}; make it with --submodrank-record PACKAGE")
        with located(NAME):
            record = parse_record(read_source(path).data)
        if not (known := [test for test in dict.fromkeys(ids) if test in record.tests]):
            return {}, set(), f"nothing else: {NAME} has none of these tests"
        from submodrank_cli.plugin.planning import plan

        order, words = plan(record, known, self._changes() if self._ref else None, self._budget, self._target)
        return (
            {test: place for place, test in enumerate(chained(order, find_chains(ids, items), record))},
            set(known).difference(order) if self._selects else set(),
            words,
        )

    def _from_file(self, ids: Sequence[str]) -> tuple[dict[str, int], set[str], str]:
        """An id without parameters, or a function's dotted name as coverage.py writes it, stands for all its tests."""
        from submodrank_cli.formats.orders import read_order_file
        from submodrank_cli.formats.suites.junit import dotted, without_group

        listed = read_order_file(self._config.invocation_params.dir / self._file, {}).for_ids("", ids, False)
        rank, places = {without_group(test): place for place, test in reversed(list(enumerate(listed)))}, {}
        # pytest moves its root up to hold the order file, if that is given as a separate argument.
        root, here = self._config.rootpath, self._config.invocation_params.dir
        above = f"{here.relative_to(root).as_posix()}/" if here.is_relative_to(root) else ""
        for test in ids:
            if (name := test if test in rank else test.removeprefix(above)) in rank:
                places[test] = rank[name]
                continue
            words = ".".join(dotted(function := name.partition("[")[0])).split(".")
            if names := [one for one in (function, *(".".join(words[k:]) for k in range(len(words)))) if one in rank]:
                places[test] = rank[names[0]]
        if ids and not places:
            raise InputError(f"{self._file} has none of these tests, such as {quote(ids[0])}")
        return places, set(), f"{count(len(places), 'test')} in the order of {self._file}"

    def _changes(self) -> list[Change] | None:
        command = [
            "git",
            "diff",
            "--no-color",
            "--no-ext-diff",
            "--src-prefix=a/",
            "--dst-prefix=b/",
            "--end-of-options",
        ]
        try:
            done = subprocess.run([*command, self._ref, "--"], cwd=self._config.rootpath, capture_output=True)
        except OSError as error:
            raise InputError(f"git cannot be run ({error.strerror})") from None
        if done.returncode:
            raise InputError(f"git diff {self._ref} failed: {quote(done.stderr.decode(errors='replace').strip(), 120)}")
        return read_diff(done.stdout)

    def _dealt(self, items: list[pytest.Item]) -> list[pytest.Item]:
        """xdist starts each worker on a stretch of consecutive tests, so the first tests are dealt out to those."""
        workers = self._given.get("workers", 1)
        if self._given.get("dist") not in ("load", "worksteal") or len(items) < 2 * workers:
            return items
        stretch = len(items) // workers
        if self._given["dist"] == "load":
            stretch = max(2, min(stretch // 4, self._config.getoption("maxschedchunk", None) or stretch))
        head = items[: stretch * workers]
        return [item for worker in range(workers) for item in head[worker::workers]] + items[len(head) :]
