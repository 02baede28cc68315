"""`--diff`: finds the tests that run changed lines, and puts them in order."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from submodrank_cli.formats.set_systems import function_per_item
from submodrank_cli.formats.suites.diff import Change, Side
from submodrank_cli.model.instance import Instance
from submodrank_cli.model.problem import prepare
from submodrank_cli.ranking.rounds import Twins, in_rounds
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import members
from submodrank_cli.support.errors import InputError, count, listing

_PLACE = re.compile(r"(.+?):(-?\d{1,9})(?:->(-?\d{1,9})|[: #].*)?", re.DOTALL)

Places = dict[str, dict[int, list[int]]]  # path → line → the functions that stand for it


def tests_of_changes(instance: Instance, changes: Sequence[Change]) -> Instance:
    """An instance with the same elements, and a function per changed line that some of them run."""
    places, lines, untested = _places(instance), dict[str, list[int]](), list[str]()
    matched, endings = _matches(changes, list(places)), {PureWindowsPath(path).suffix for path in places}
    for k, change in enumerate(changes):
        known = places[matched[k]] if k in matched else {}
        side = _recorded_side(change, known, instance.sources.get(matched.get(k, ""), ""))
        is_code = k in matched or (
            PureWindowsPath(change.new.path or "").suffix in endings and not _is_test(change.new.path)
        )
        for block, place in zip(side.blocks, change.places, strict=True):
            lines |= (run := {f"{k}:{line}": known[line] for line in block if line in known})
            untested += [f"{change.new.path}:{place}"] * (is_code and not run and place is not None)
    if untested:
        notices.note(f"no test runs {count(len(untested), 'change')} to the code, at {listing(untested)}")
    elif not lines:
        notices.note("the diff changes no line that a test runs, so the order is the usual one")
    line = np.repeat(np.arange(len(lines)), [len(functions) for functions in lines.values()])
    which, slot = members(
        instance.matrix.function_start, np.array([f for held in lines.values() for f in held], np.int64)
    )
    return function_per_item(
        instance.name, instance.elements, list(lines), line[which], instance.matrix.slot_element[slot]
    )


def urgent_first(instance: Instance, changed: Instance) -> Instance:
    """In rounds that each run every changed line once more. Tests that run just what an earlier one ran come last."""
    problem, runs = prepare(replace(changed, cost=instance.cost)), np.diff(changed.matrix.element_start) > 0
    kinds = Twins((instance.merged_from or instance).matrix, instance.cost, runs)
    novel = np.zeros(len(runs), bool)
    novel[kinds.members[kinds.starts[:-1]]] = True
    order = np.concatenate([in_rounds(problem, True, left)[0] for left in (novel, runs & ~novel)])
    return replace(instance, urgent=problem.ids(order))


def _is_test(path: str | None) -> bool:
    return bool(re.search(r"(?i)(^|[/_.])(tests?|specs?|conftest)([/_.]|$)", path or ""))


def _places(instance: Instance) -> Places:
    places: Places = defaultdict(lambda: defaultdict(list))
    for f, name in enumerate(instance.functions):
        if found := _PLACE.fullmatch(name):
            for line in {int(end) for end in found.groups()[1:] if end}:  # an arc's entry and exit are negative
                places[instance.reading.get("root", "") + found[1]][line].append(f)
    if instance.functions and not places:
        raise InputError(f"--diff needs functions named path:line, and these are {listing(instance.functions, 2)}")
    return places


def _matches(changes: Sequence[Change], paths: Sequence[str]) -> dict[int, str]:
    """Change → the known path that ends most like its own. A name alone will do only if it is all of one path."""
    by_name, scored = defaultdict[str, list[str]](list), []
    for path in paths:
        by_name[PureWindowsPath(path).name].append(path)
    for k, change in enumerate(changes):
        for own in (PureWindowsPath(side.path).parts[::-1] for side in (change.old, change.new) if side.path):
            for path in by_name[own[0] if own else ""]:
                other = PureWindowsPath(path).parts[::-1]
                same = next(
                    (n for n, (a, b) in enumerate(zip(own, other, strict=False)) if a != b), min(len(own), len(other))
                )
                if same == min(len(own), len(other)) or same > 1:
                    scored.append((-same, len(own) + len(other), k, path))
    matched: dict[int, str] = {}
    for _, _, k, path in sorted(scored):
        if k not in matched and path not in matched.values():
            matched[k] = path
    return matched


def _recorded_side(change: Change, known: Mapping[int, object], blob: str) -> Side:
    """Coverage is taken to be from before the change, unless a hash or lines that cannot have run say otherwise."""
    old, new = change.old, change.new
    if blob and new.blob and blob.startswith((new.blob, old.blob)):
        return new if blob.startswith(new.blob) else old
    return new if old.path is None or (old.blank & known.keys() and not new.blank & known.keys()) else old
