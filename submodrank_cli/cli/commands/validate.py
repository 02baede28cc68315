"""Check instances without solving them."""

import json as json_module
from collections import Counter
from functools import partial
from typing import Annotated, Literal, get_args

from submodrank_cli.cli import options as o
from submodrank_cli.cli.batch import Batch
from submodrank_cli.cli.output import check_paths, choose_format
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.model.instance import TYPES
from submodrank_cli.model.matrix import entry_count
from submodrank_cli.model.problem import Uncoverable, prepare
from submodrank_cli.report.terminal.reading import how_read
from submodrank_cli.report.words import visible
from submodrank_cli.support.errors import count
from submodrank_cli.version import FORMAT_VERSION

Form = Literal["table", "json"]


@o.takes_inputs
def command(
    inputs: o.Inputs,
    form: Annotated[Form | None, o.form_option(Form)] = None,
    json: o.Json = False,
    output: o.Output = None,
    uncoverable: o.Policy = "error",
) -> None:
    """\b
    Examples:
      submodrank validate instances/
      submodrank validate votes.csv --threshold 50% --json

    Check that instances can be read and solved, and say what they hold and
    how each file was read.
    """
    check_paths(inputs.files([]), [output])
    as_json = choose_format(form, json, output, get_args(Form)) == "json"
    Batch(inputs).run(partial(_job, as_json, uncoverable), "json" if as_json else "lines", output)


def _job(as_json: bool, uncoverable: Uncoverable, task: Task) -> Outcome:
    instance = task.instance
    problem, entries = prepare(instance, uncoverable), entry_count(instance.matrix)
    types = {TYPES[kind]: number for kind, number in sorted(Counter(instance.kind.tolist()).items())}
    changed = {"dropped": list(problem.dropped), "capped": list(problem.capped)}
    if as_json:
        sizes = {"elements": len(instance.elements), "functions": len(instance.functions), "entries": entries}
        record = {
            "version": FORMAT_VERSION,
            "instance": instance.name,
            "valid": True,
            **sizes,
            "types": types,
        }
        return Outcome(json_module.dumps(record | changed | {"reading": dict(instance.reading)}) + "\n")
    facts = [
        count(len(instance.elements), "element"),
        *([count(number, f"{kind} function") for kind, number in types.items()] or ["no functions"]),
        count(entries, "entry", "entries"),
        *(f"{len(functions):,} {verb}" for verb, functions in changed.items() if functions),
    ]
    lines = [f"{instance.name}: valid; {', '.join(facts)}", *(f"  {line}" for line in how_read(instance))]
    return Outcome("".join(f"{visible(line)}\n" for line in lines))
