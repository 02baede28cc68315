"""Give the cost of your own order, function by function."""

from functools import partial
from typing import Annotated, Any, get_args

import typer

from submodrank_cli.cli import options as o
from submodrank_cli.cli.output import choose_format, screen_for
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.cli.view import Form, View
from submodrank_cli.formats.orders import OrderFile
from submodrank_cli.solving.solver import evaluate
from submodrank_cli.support import jit


@o.takes_inputs
def command(
    inputs: o.Inputs,
    order: Annotated[str, typer.Option(metavar="FILE", help=o.ORDER_HELP)],
    bound: o.WantBound = False,
    time_limit: o.TimeLimit = None,
    form: Annotated[Form | None, o.form_option(Form)] = None,
    json: o.Json = False,
    output: o.Output = None,
    top: o.Top = None,
    timings: o.Timings = False,
    plot: o.Plot = None,
    report: o.Report = None,
    unknown: o.UnknownIds = "error",
    sort_by: o.RunOrder = None,
    exclude: o.Exclude = None,
    uncoverable: o.Policy = "error",
) -> None:
    """\b
    Examples:
      submodrank evaluate tests.csv --order mine.txt --bound
      submodrank solve tests.csv --json | submodrank evaluate tests.csv --order -
      submodrank evaluate web.qrels --order bm25.run --unknown keep

    Give the cost of an order, and each function's cover time under it.
    """
    view = View(choose_format(form, json, output, get_args(Form)), screen_for(output, top), timings, plot, report)
    view.check(inputs, [order], output)
    settings = {
        "unknown": unknown,
        "bound": bound,
        "time_limit": time_limit,
        "exclude": exclude or (),
        "uncoverable": uncoverable,
    }
    job = partial(_job, view, settings, inputs.order_file(order, sort_by))
    view.batch(inputs).run(job, view.form, output, view.header("evaluate"))


def _job(view: View, settings: dict[str, Any], order: OrderFile, task: Task) -> Outcome:
    began, ids = jit.clock(), order.for_instance(task.instance, task.one_of_many)
    result = view.timed(evaluate(task.instance, ids, name=order.name, **settings), task, began)
    return view.outcome(view.text(result, task, by_function=True), [result])
