"""Make a seeded example instance."""

from typing import Annotated

import typer

from submodrank_cli.cli import options as o
from submodrank_cli.cli.output import check_paths, write_whole
from submodrank_cli.formats.registry import FORMATS
from submodrank_cli.formats.source import suffix
from submodrank_cli.formats.writers import json_text
from submodrank_cli.generators import Kind, generate


def command(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"One of {o.choices(Kind)}.")],
    functions: Annotated[
        int, typer.Option("--functions", "-n", metavar="N", min=1, help="Functions; for set-cover, items.")
    ] = 100,
    elements: Annotated[
        int, typer.Option("--elements", "-m", metavar="N", min=1, help="Elements; greedy-trap sets its own.")
    ] = 30,
    set_size: Annotated[int, typer.Option(metavar="N", min=1, help="The most elements per function or item.")] = 5,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same instance.")] = 0,
    output: Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the JSON here.")] = None,
) -> None:
    """\b
    Examples:
      submodrank generate greedy-trap -n 400 | submodrank compare -
      submodrank generate broadcast --elements 50 --seed 7 -o broadcast.json

    Make an instance of one of the problems that the paper names, as JSON.
    """
    if suffix(output or "") in FORMATS["csv"].extensions:
        raise typer.BadParameter("generate writes JSON; pipe it to `submodrank convert - -o FILE.csv` for a table")
    check_paths([], [output])
    document = generate(kind, functions, elements, set_size, seed)
    write_whole(output, json_text(document, one_line=suffix(output or "") == ".jsonl"))
