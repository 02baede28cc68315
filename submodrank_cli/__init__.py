"""Order elements so that many submodular needs are met soonest.

The names in `__all__` are the Python API. Everything else is private, and may move.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from submodrank_cli.version import __version__

if TYPE_CHECKING:
    from submodrank_cli.api import from_arrays, from_dict, from_vectors, load, load_all
    from submodrank_cli.model.instance import Instance
    from submodrank_cli.model.oracle import Witness, check_oracle
    from submodrank_cli.solving.result import Comparison, Result
    from submodrank_cli.solving.selection import Selection
    from submodrank_cli.solving.selector import select
    from submodrank_cli.solving.solver import compare, evaluate, solve
    from submodrank_cli.support.errors import InputError
    from submodrank_cli.support.notices import Note

__all__ = [
    "Comparison",
    "InputError",
    "Instance",
    "Note",
    "Result",
    "Selection",
    "Witness",
    "__version__",
    "check_oracle",
    "compare",
    "evaluate",
    "from_arrays",
    "from_dict",
    "from_vectors",
    "load",
    "load_all",
    "select",
    "solve",
]

_HOMES = (
    "support.errors",
    "support.notices",
    "model.oracle",
    "model.instance",
    "solving.result",
    "solving.solver",
    "solving.selector",
    "api",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can set up its process before numpy loads."""
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
