"""Set algorithms and your own orders side by side."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from submodrank_cli.cli import options as o
from submodrank_cli.cli.output import choose_format, screen_for
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.cli.view import Form, View
from submodrank_cli.ranking.direct import DIRECT
from submodrank_cli.solving.result import Comparison
from submodrank_cli.solving.solver import compare
from submodrank_cli.support import jit

if TYPE_CHECKING:
    from submodrank_cli.formats.orders import OrderFile


@o.takes_inputs
def command(
    inputs: o.Inputs,
    order: Annotated[list[str] | None, typer.Option(metavar="FILE", help=f"{o.ORDER_HELP} Repeatable.")] = None,
    algorithm: o.AlgorithmNames = None,
    bound: o.WantBound = False,
    time_limit: o.TimeLimit = None,
    iterations: o.Iterations = None,
    seed: o.Seed = 0,
    form: Annotated[Form | None, o.form_option(Form)] = None,
    json: o.Json = False,
    output: o.Output = None,
    top: o.Top = None,
    timings: o.Timings = False,
    plot: o.Plot = None,
    report: o.Report = None,
    unknown: o.UnknownIds = "error",
    sort_by: o.RunOrder = None,
    first: o.First = None,
    exclude: o.Exclude = None,
    uncoverable: o.Policy = "error",
) -> None:
    """\b
    Examples:
      submodrank compare instances/greedy-trap.json
      submodrank compare tests.csv --order mine.txt -a refine --bound
      submodrank compare web.qrels -a adaptive --order bm25.run --unknown keep

    Set algorithms and your own orders side by side. Many instances end with
    each order's mean ratio, wins, ties and losses. The formats ids and trec
    write the best order.
    """
    view = View(choose_format(form, json, output, get_args(Form)), screen_for(output, top), timings, plot, report)
    view.check(inputs, order or [], output)
    named = algorithm or []
    algorithms = named if set(named) & set(DIRECT) else [*DIRECT, *named]
    orders: dict[str, OrderFile] = {}
    for file in (inputs.order_file(path, sort_by) for path in order or []):
        names = (file.name, file.file, f"{file.file} ({len(orders) + 1})")
        orders[next(name for name in names if name not in (*algorithms, *orders))] = file
    settings = {
        "algorithms": algorithms,
        "unknown": unknown,
        "bound": bound,
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "first": first or (),
        "exclude": exclude or (),
        "uncoverable": uncoverable,
    }
    job = partial(_job, view, settings, orders)
    view.batch(inputs).run(job, view.form, output, view.header("compare"), partial(_standings, view))


def _job(view: View, settings: dict[str, Any], orders: "dict[str, OrderFile]", task: Task) -> Outcome:
    began = jit.clock()
    ids = {name: file.for_instance(task.instance, task.one_of_many) for name, file in orders.items()}
    results = compare(task.instance, orders=ids, cores=task.cores, **settings).results
    comparison = Comparison(task.instance.name, [view.timed(result, task, began) for result in results])
    ratios = dict(zip((result.algorithm for result in results), comparison.ratios, strict=True))
    return view.outcome(view.text(comparison, task), comparison.results, ratios)


def _standings(view: View, ratios: list[dict[str, float]]) -> str:
    if len(ratios) < 2:
        return ""
    from submodrank_cli.report.tally import standings
    from submodrank_cli.report.terminal.results import standings_table

    screen = view.screen if view.form == "table" else view.screen._replace(colour=False)
    return "\n" + standings_table(standings(ratios), len(ratios), screen)
