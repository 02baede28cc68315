"""The commands, and how a run of one ends."""

import functools
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from submodrank_cli.cli.help import PlainCommand, PlainGroup
from submodrank_cli.support.errors import InputError
from submodrank_cli.version import __version__

COMMANDS = ("solve", "select", "evaluate", "compare", "explain", "validate", "convert", "generate", "schema", "compile")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"submodrank {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """\b
    Examples:
      submodrank generate web-search | submodrank solve -
      submodrank solve tests.csv -a refine --bound
      submodrank select survey.csv --from matrix --budget 5
      submodrank solve results.parquet --from vectors
      submodrank compare tests.csv --order mine.txt

    Put elements in the order that satisfies many needs soonest. Each need is a
    function with a weight and a threshold. The cost of an order is the sum of
    weight times the time at which the threshold is reached.
    """


def _ending_cleanly(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        from submodrank_cli.cli.terminal import Terminal

        with Terminal() as terminal:
            try:
                command(**options)
            except InputError as error:
                terminal.error(str(error))
                raise typer.Exit(1) from None
            except KeyboardInterrupt:
                raise typer.Exit(130) from None
            except BrokenPipeError:  # the reader has all that it wants
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    return wrapper


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """If the first argument names a command, only that one is imported and built."""
    app = typer.Typer(
        cls=PlainGroup,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        module = import_module(f"submodrank_cli.cli.commands.{name}")
        app.command(name, cls=PlainCommand, short_help=module.__doc__)(_ending_cleanly(module.command))
    return app
