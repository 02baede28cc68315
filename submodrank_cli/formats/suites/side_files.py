"""The options that apply where elements are tests."""

from collections.abc import Callable

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.source import read_source, shown, to_utf8
from submodrank_cli.formats.suites.changed import tests_of_changes, urgent_first
from submodrank_cli.formats.suites.diff import read_diff
from submodrank_cli.formats.suites.durations import Durations
from submodrank_cli.model.instance import Instance
from submodrank_cli.support.errors import located


class SuiteFiles:
    """Reads --durations and --diff once."""

    def __init__(self, options: ReadOptions) -> None:
        self._durations = Durations(options["durations"], options) if "durations" in options else None
        self._changes = None
        if "diff" in options:
            with located(shown(options["diff"])):
                source = read_source(options["diff"])
                wide = b"\0" in source.data[:4096] or source.data.startswith(
                    b"\xef\xbb\xbf"
                )  # it may mix other encodings
                self._changes = read_diff(to_utf8(source, None) if wide else source.data)

    def around(self, adjust: Callable[[Instance], Instance], instance: Instance) -> Instance:
        """The changed lines are found before the other options, and their tests ordered by the costs after them."""
        instance = self._durations.applied(instance) if self._durations else instance
        if self._changes is None:
            return adjust(instance)
        return urgent_first(adjust(instance), tests_of_changes(instance, self._changes))
