"""`--element-per-file`: one instance from a file per element, each an LCOV trace or a list of items."""

import os
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.set_systems import items_by_line
from submodrank_cli.formats.source import Source, shown, stem, to_utf8
from submodrank_cli.formats.suites.lcov import read_traces
from submodrank_cli.formats.suites.lines import of_lines, of_sets
from submodrank_cli.formats.suites.record import union
from submodrank_cli.formats.tables.columns import Index
from submodrank_cli.model.instance import Instance
from submodrank_cli.support.errors import InputError, located


def read_files(name: str, sources: Sequence[Source], options: ReadOptions) -> Instance:
    """An empty file is an element that covers nothing."""
    as_sets, items, sets, traces = options.get("format") == "sets", Index(), [], []
    for source in sources:
        with located(shown(source.path)):
            data = to_utf8(source, options.get("encoding")) if source.data.strip() else b""
            if as_sets:
                sets.append(np.unique(np.concatenate([np.zeros(0, np.uint32), *items_by_line(data, options, items)])))
                continue
            try:
                traces.append(union(*read_traces(data).values()))
            except InputError as error:
                raise InputError(
                    f"{error}{'' if b'SF:' in data else '; for lists of items, add --from sets'}"
                ) from None
    names = _names([source.path for source in sources])
    return of_sets(name, names, list(items), sets, np.arange(len(sets))) if as_sets else of_lines(name, names, traces)


def _names(paths: Sequence[str]) -> list[str]:
    """Without their extensions, and with the folders that tell them apart only where that is needed."""
    names = [stem(path) for path in paths]
    if len(set(names)) < len(names):
        folders = [os.path.dirname(os.path.abspath(path)) for path in paths]
        root = os.path.commonpath(folders)
        names = [
            PurePath(os.path.relpath(folder, root), name).as_posix()
            for folder, name in zip(folders, names, strict=True)
        ]
    seen: dict[str, str] = {}
    for name, path in zip(names, paths, strict=True):
        if name in seen:
            raise InputError(f"{seen[name]} and {path} would be one element; rename or leave out one")
        seen[name] = path
    return names
