"""What `solve`, `select`, `evaluate` and `compare` share: timing, formats and figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import typer

from submodrank_cli.cli.batch import Batch
from submodrank_cli.cli.options import Inputs
from submodrank_cli.cli.output import check_paths
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.formats.source import suffix
from submodrank_cli.report.terminal.screen import Screen
from submodrank_cli.solving.result import Comparison, Result
from submodrank_cli.solving.selection import Selection
from submodrank_cli.support import jit
from submodrank_cli.support.errors import import_extra

Form = Literal["table", "json", "csv", "ids", "trec"]
Answer = TypeVar("Answer", Result, Selection)
_PLOTS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class View:
    """How results are to be shown."""

    form: str
    screen: Screen
    timings: bool
    plot: str | None
    report: str | None

    @property
    def limit(self) -> int | None:
        """The most rows of a format that programs read: all, unless --top says otherwise."""
        return self.screen.top or None

    def check(self, inputs: Inputs, orders: Sequence[str | None], output: str | None) -> None:
        """Refuse, before any work, what would fail after it."""
        if self.plot and suffix(self.plot) not in _PLOTS:
            raise typer.BadParameter(f"give --plot a file that ends in one of {', '.join(_PLOTS)}")
        if self.plot:
            import_extra("matplotlib", "plot", "--plot")
        check_paths(inputs.files(orders), [output, self.plot, self.report])

    def batch(self, inputs: Inputs) -> Batch:
        batch = Batch(inputs)
        if batch.several and (self.plot or self.report):
            raise typer.BadParameter("--plot and --report show one instance; give one file, or choose with --only")
        return batch

    def timed(self, result: Answer, task: Task, start: float) -> Answer:
        seconds = {"read": round(task.read_seconds, 6), "solve": round(jit.clock() - start, 6)}
        return replace(result, seconds=seconds) if self.timings else result

    def header(self, command: str) -> str:
        if self.form != "csv":
            return ""
        from submodrank_cli.report.machine import lines

        return lines.header(command)

    def text(self, subject: Result | Comparison, task: Task, by_function: bool = False) -> str:
        """Each view is imported when it is needed. `by_function` lists functions where an order would stand."""
        if self.form == "json":
            return subject.to_json() + "\n"
        if self.form == "table":
            from submodrank_cli.report.terminal import results as tables

            if isinstance(subject, Comparison):
                return tables.comparison_table(subject, self.screen)
            return (tables.functions_table if by_function else tables.order_table)(subject, self.screen)
        from submodrank_cli.report.machine import lines

        if self.form == "csv":
            if isinstance(subject, Comparison):
                return lines.comparison_csv(subject)
            return (lines.functions_csv if by_function else lines.order_csv)(subject, self.limit)
        result = subject.best if isinstance(subject, Comparison) else subject
        if self.form == "trec":
            return lines.run_lines(result.instance, result.algorithm, result.order[: self.limit])
        return lines.id_lines(result.order[: self.limit], [result.instance] * task.batch)

    def outcome(self, text: str, results: Sequence[Result | Selection], summary: object = None) -> Outcome:
        files, orders = {}, [result for result in results if isinstance(result, Result)]
        selections = [result for result in results if isinstance(result, Selection)]
        if self.plot:
            from submodrank_cli.report.plot import plot
            from submodrank_cli.report.series import reach_chart, uncovered_chart

            files[self.plot] = plot(
                uncovered_chart(orders) if orders else reach_chart(selections), suffix(self.plot)[1:]
            )
        if self.report:
            from submodrank_cli.report.html.orders import report
            from submodrank_cli.report.html.selections import selection_report

            files[self.report] = (report(orders) if orders else selection_report(selections)).encode()
        interrupted = any(result.stopped == "interrupted" for result in results)
        return Outcome(text, interrupted=interrupted, summary=summary, files=files)
