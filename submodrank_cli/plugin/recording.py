"""`--submodrank-record`: times and traces each test and each shared fixture, and merges them into the record."""

import time
from collections.abc import Generator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

from submodrank_cli.formats.source import read_source
from submodrank_cli.formats.suites.record import NAME, Fixture, Record, Test, TooNew, parse_record
from submodrank_cli.plugin.tracing import Tracer
from submodrank_cli.support.errors import InputError, count

_ID = pytest.StashKey[str]()
_OUTPUT = "submodrank_record"


@dataclass
class _Span:
    """A test or a fixture. Time and lines go to the innermost one that is running."""

    label: str
    seconds: float = 0.0
    scope: str = ""
    parametrised: bool = False
    fixtures: set[str] = field(default_factory=set)
    passed: bool = True


class Recorder:
    def __init__(self, config: pytest.Config) -> None:
        self._config, self._path, self._is_worker = config, config.rootpath / NAME, hasattr(config, "workerinput")
        self._old, self._said = Record(), list[str]()
        if not self._is_worker and self._path.exists():
            try:
                self._old = parse_record(read_source(self._path).data)
            except TooNew as error:
                raise pytest.UsageError(f"{self._path} {error}") from None
            except InputError:
                self._said.append(f"warning: {NAME} was damaged, and is replaced")
        self._new, self._doubtful = Record(), set[str]()  # the latter were skipped, or failed
        self._collected, self._test_files = set[str](), set[Path]()
        self._tracer: Tracer | None = None
        self._tests, self._fixtures = dict[str, _Span](), dict[str, _Span]()
        self._alive: dict[Any, str] = {}  # a fixture's definition → its key, while it is set up
        self._running: list[_Span] = []
        self._since = 0.0

    def _switch(self, running: list[_Span]) -> None:
        assert self._tracer is not None
        if self._running:
            self._running[-1].seconds += time.perf_counter() - self._since
        self._tracer.switch(running[-1].label if running else "")
        self._running, self._since = running, time.perf_counter()

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        item.stash[_ID] = item.nodeid  # xdist may append a group to it later
        self._collected.add(item.nodeid)
        if isinstance(item, pytest.Function):  # a doctest lies in the code itself
            self._test_files.add(item.path)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        self._tracer = self._tracer or Tracer(self._config.getoption("submodrank_record"))
        self._switch([span := _Span(self._tracer.new_label())])
        try:
            result = yield
        finally:
            self._switch([])
        self._tests[item.stash.get(_ID, item.nodeid)] = span
        return result

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if self._running:
            names, span = getattr(item, "fixturenames", ()), self._running[0]
            span.fixtures.update(key for definition, key in self._alive.items() if definition.argname in names)
            span.passed &= report.passed
        return report

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> Generator[None, object, object]:
        if fixturedef.scope == "function" or not self._running or self._tracer is None:
            return (yield)
        scope, parametrised = "" if fixturedef.scope == "session" else request.node.nodeid, hasattr(request, "param")
        key = (
            f"{fixturedef.argname} of {fixturedef.baseid or '.'} for {scope or '.'}"
            + f" [{request.param_index}]" * parametrised
        )
        label = self._fixtures[key].label if key in self._fixtures else self._tracer.new_label()
        self._fixtures[key] = span = _Span(label, 0.0, scope, parametrised)
        self._running[0].fixtures.add(key)
        self._switch([*self._running, span])
        try:
            return (yield)
        finally:
            self._switch(self._running[:-1])
            self._alive[fixturedef] = key
            # Finalizers run last to first, so this one opens the tear-down.
            request.addfinalizer(lambda: self._switch([*self._running, span]) if self._running else None)

    def pytest_fixture_post_finalizer(self, fixturedef: Any) -> None:
        if (key := self._alive.pop(fixturedef, None)) and self._running and self._running[-1] is self._fixtures[key]:
            self._switch(self._running[:-1])

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        try:
            return (yield)
        finally:
            if self._tracer:
                lines, sources = self._tracer.finish(self._config.rootpath, self._test_files)
                self._new.update(
                    Record(
                        {
                            n: Test(s.seconds, lines.get(s.label, ()), tuple(sorted(s.fixtures)))
                            for n, s in self._tests.items()
                        },
                        {
                            k: Fixture(s.seconds, lines.get(s.label, ()), s.scope, s.parametrised)
                            for k, s in self._fixtures.items()
                        },
                        sources,
                    )
                )
                self._doubtful |= {name for name, span in self._tests.items() if not span.passed}

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        if output := getattr(node, "workeroutput", {}).get(_OUTPUT):
            self._new.update(parse_record(output[0]))
            self._doubtful.update(output[1])
            self._collected.update(output[2])

    def pytest_sessionfinish(self) -> None:
        if self._is_worker:
            self._config.workeroutput[_OUTPUT] = self._new.to_text(), list(self._doubtful), list(self._collected)  # type: ignore[attr-defined]
        elif self._new.tests and not any(self._new.lines_of(test) for test in self._new.tests.values()):
            packages = ", ".join(self._config.getoption("submodrank_record"))
            self._said = [
                f"warning: no test ran a line of {packages}, so nothing is recorded; give a package's name or folder"
            ]
        elif self._new.tests:
            self._save()

    def _save(self) -> None:
        """A test that was skipped or failed may not have run all its lines, so what is known of it stays."""
        record, recorded = self._old, len(self._new.tests)
        for name in self._doubtful & record.tests.keys():
            if record.tests[name].lines:
                self._new.tests.pop(name, None)
        record.update(self._new)
        for name in self._vanished() - self._new.tests.keys():
            del record.tests[name]
        try:
            record.save(self._path)
            self._said.append(f"recorded {count(recorded, 'test')}; {NAME} now holds {len(record.tests):,}")
        except OSError as error:
            self._said.append(f"warning: {self._path} cannot be written ({error.strerror}), so nothing is recorded")

    def _vanished(self) -> set[str]:
        """Tests whose file is gone, or was collected whole without them."""
        config, absent = self._config, self._old.tests.keys() - self._collected
        whole = not any("::" in argument for argument in config.args) and not config.getoption("lf", False)
        files = {name.partition("::")[0] for name in self._collected} if whole else set()
        files |= {
            file for file in {name.partition("::")[0] for name in absent} if not (config.rootpath / file).exists()
        }
        return {name for name in absent if name.partition("::")[0] in files}

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        for line in self._said:
            terminalreporter.write_line(f"submodrank: {line}")
