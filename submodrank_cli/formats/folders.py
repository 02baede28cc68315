"""The files that a folder stands for."""

import os
from collections.abc import Sequence

from submodrank_cli.formats.source import is_data_set, suffix
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, listing


def is_folder(path: str) -> bool:
    """Whether a path stands for the files under it."""
    return os.path.isdir(path) and not is_data_set(path)


def files_in(folder: str, extensions: Sequence[str] | None) -> list[str]:
    """Files with these extensions, or with any; hidden ones and Excel's lock files never."""
    found, passed = list[str](), list[str]()
    for root, folders, names in os.walk(folder):
        names += [name for name in folders if is_data_set(os.path.join(root, name))]
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in names)
        for name in sorted(name for name in names if not name.startswith((".", "~$"))):
            (found if not extensions or suffix(name) in extensions else passed).append(os.path.join(root, name))
    if not found:
        raise InputError(
            f"the folder has no {', '.join(extensions or ['readable'])} files; name any other format with --from"
        )
    if passed:
        examples = listing([os.path.relpath(path, folder) for path in passed], 3)
        notices.note(f"{folder}: passed over {count(len(passed), 'file')} of no known extension: {examples}")
    return found
