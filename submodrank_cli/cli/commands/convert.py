"""Write any input as JSON or as long CSV."""

from functools import partial
from typing import Annotated, Literal, get_args

import typer

from submodrank_cli.cli import options as o
from submodrank_cli.cli.batch import Batch
from submodrank_cli.cli.output import check_paths, choose_format
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.formats import writers
from submodrank_cli.formats.layouts.long_columns import ROLES
from submodrank_cli.formats.source import suffix
from submodrank_cli.formats.tables.cells import csv_text
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError

Form = Literal["json", "jsonl", "csv"]
_BY_EXTENSION = {".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv"}
_GROUPED_COLUMNS = ("instance", *ROLES)


@o.takes_inputs
def command(
    inputs: o.Inputs,
    form: Annotated[Form | None, o.form_option(Form, "--to")] = None,
    json: o.Json = False,
    output: o.Output = None,
    lossy: Annotated[bool, typer.Option("--lossy", help="Write CSV even if it cannot hold everything.")] = False,
) -> None:
    """\b
    Examples:
      submodrank convert scp41.txt --from orlib -o scp41.json
      submodrank convert web.qrels -o topics.jsonl
      submodrank convert .coverage --durations junit.xml --to csv

    Write any input as JSON or as long CSV, with the model options applied.
    Many instances become JSON Lines, or one table with a column 'instance'.
    """
    check_paths(inputs.files([]), [output])
    extension = suffix(output or "")
    if extension and not form and not json and extension not in _BY_EXTENSION:
        raise typer.BadParameter(f"cannot write {extension} files; end the name in .json, .jsonl or .csv")
    chosen, batch = choose_format(form, json, output, get_args(Form), _BY_EXTENSION), Batch(inputs)
    if batch.several and extension == ".json":
        raise InputError(f"{output}: a .json file holds one instance; write a .jsonl file, or choose one with --only")
    grouped = batch.several and chosen == "csv"
    if grouped:
        notices.note("the table holds several instances; read it with --group-by instance")
    header = csv_text([_GROUPED_COLUMNS]) if grouped else ""
    batch.run(partial(_job, chosen, batch.several, lossy), "lines", output, header, whole=True)


def _job(form: str, several: bool, lossy: bool, task: Task) -> Outcome:
    instance = task.instance
    if instance.urgent:
        notices.note("an instance file does not hold what --diff puts first; give --diff again when you solve it")
    if form != "csv":
        return Outcome(writers.json_text(writers.to_document(instance), one_line=several or form == "jsonl"))
    if lost := " and ".join(writers.lost_in_csv(instance)):
        if not lossy:
            raise InputError(f"CSV would lose {lost}; convert to JSON, or accept that with --lossy")
        notices.note(f"left out {lost}")
    columns = _GROUPED_COLUMNS if several else writers.csv_columns(instance)
    return Outcome(("" if several else csv_text([columns])) + writers.long_csv(instance, columns))
