"""The files that a folder stands for."""

import os

from submodrank_cli.formats.registry import EXTENSIONS
from submodrank_cli.formats.source import is_data_set, suffix
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, listing


def is_folder(path: str) -> bool:
    """Whether a path stands for the files under it."""
    return os.path.isdir(path) and not is_data_set(path)


def files_in(folder: str, every: bool) -> list[str]:
    """Files of a known extension, or `every` file; hidden ones and Excel's lock files never."""
    found, passed = list[str](), list[str]()
    for root, folders, names in os.walk(folder):
        names += [name for name in folders if is_data_set(os.path.join(root, name))]
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in names)
        for name in sorted(name for name in names if not name.startswith((".", "~$"))):
            (found if every or suffix(name) in EXTENSIONS else passed).append(os.path.join(root, name))
    if not found:
        raise InputError(f"the folder has no {', '.join(EXTENSIONS)} files; for others, name their format with --from")
    if passed:
        examples = listing([os.path.relpath(path, folder) for path in passed], 3)
        notices.note(f"{folder}: passed over {count(len(passed), 'file')} of no known extension: {examples}")
    return found
