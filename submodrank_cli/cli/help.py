"""Help without Python's type names, through the methods that commands offer for overriding."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


def _without_types(parameters: list[Any]) -> list[Any]:
    """A switch takes no value, and an argument is described under the help, by `PlainCommand`."""
    for parameter in parameters:
        if parameter.param_type_name == "argument":
            parameter.hidden = True
        elif parameter.is_flag:
            parameter.metavar = ""
    return parameters


class PlainGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class PlainCommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))

    def _arguments(self) -> list[Any]:
        return [parameter for parameter in self.params if parameter.param_type_name == "argument"]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = (
            f"{one.metavar}{'...' * (one.nargs != 1)}" if one.required else f"[{one.metavar}]"
            for one in self._arguments()
        )
        return ["[OPTIONS]", *names]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.help = "\n\n".join([self.help or "", *(f"{one.metavar}: {one.help}" for one in self._arguments())])
        super().format_help(ctx, formatter)
