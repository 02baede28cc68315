"""Print the JSON Schema of instances or of results."""

from typing import Annotated, Literal

import typer

from submodrank_cli.cli.output import check_paths, write_whole


def command(
    name: Annotated[
        Literal["instance", "result"], typer.Argument(metavar="NAME", help="instance or result.")
    ] = "instance",
    output: Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the schema here.")] = None,
) -> None:
    """\b
    Examples:
      submodrank schema instance -o instance.schema.json
      submodrank schema result

    Print the JSON Schema of instance files, or of the JSON output.
    """
    from submodrank_cli.report.machine.schemas import schema_text

    check_paths([], [output])
    write_whole(output, schema_text(name))
