"""An instance that has been found but not yet read."""

from collections.abc import Callable
from typing import NamedTuple

from submodrank_cli.model.instance import Instance


class Part(NamedTuple):
    """It holds its own data and can be pickled, so any process or machine can `read` it."""

    name: str
    read: Callable[[], Instance]
    place: str = ""  # where it stands in a file of many instances, such as "topic 151"
    shared: bool = False  # whether its file is of a kind that holds many
    in_folder: bool = False  # whether its file was found in a folder
    unreadable: bool = False  # whether it stands for a file that could not be opened or split
