"""Each candidate stands for a reader who wanted that one, and is as content as with the most similar one shown."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from submodrank_cli.formats.vectors.neighbours import ALL_UP_TO, NEAREST, centred_cosines, given, kept_entries
from submodrank_cli.model.curves import LINEAR
from submodrank_cli.model.instance import FACILITY, RULES, Instance
from submodrank_cli.model.matrix import NO_ENTRIES, Items, build_matrix
from submodrank_cli.support import limits, notices
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, count, quote
from submodrank_cli.support.quantities import parse_number

VARIETY = 0.5
_LIGHTEST = 0.01  # the weight of the lowest score, where the highest has 1
_COPY = 0.99  # how far a copy stands in where scores differ, so that the better of two copies goes first

Place = Callable[[int], str]  # row → where the user finds it


def parse_variety(value: object) -> float:
    if (variety := parse_number(value)) > 1:
        raise InputError(f"{quote(value)} is above 1; give a variety from 0 (scores alone) to 1 (vectors alone)")
    return variety


def weights_of(scores: Floats) -> Floats:
    """Rising in a line with the score. One that lies far below the others would squeeze them, so it sets no scale."""
    low, high = scores.min(), scores.max()
    if low == high:
        return np.ones(len(scores))
    lower = np.sort(scores)[(len(scores) + 1) // 4]
    fence = max(low, lower - 3 * (high - lower)) if lower < high else low
    weight: Floats = _LIGHTEST + (1 - _LIGHTEST) * (np.maximum(scores, fence) - fence) / (high - fence)
    if fence > low:  # those below keep their order
        weight *= (1 + (np.minimum(scores, fence) - low) / (fence - low)) / 2
    return weight


def of_candidates(
    name: str,
    ids: Sequence[str],
    values: Any,
    place: Place,
    scores: Floats | None = None,
    cost: Floats | None = None,
    variety: float = VARIETY,
    are_similarities: bool = False,
) -> Instance:
    """`values` has a row per candidate. One facility function has an item for each, and the linear penalty."""
    _check(values, place, are_similarities)
    limits.check(len(ids) * NEAREST, limits.ENTRIES, "entries")
    weight = np.ones(len(ids)) if scores is None else weights_of(scores) ** min(1, 2 - 2 * variety)
    cost, similar = (
        np.ones(len(ids)) if cost is None else cost,
        (given if are_similarities else centred_cosines)(values),
    )
    entries = kept_entries(similar, weight, cost)
    stand_in = min(1, 2 * variety) * (_COPY if weight.min() < weight.max() else 1)
    own = entries.owner == entries.element
    value = np.where(own, entries.value if are_similarities else 1, entries.value * stand_in)
    items = Items(np.zeros(len(ids), np.uint32), weight, entries._replace(value=value))
    return Instance(
        name=name,
        elements=ids,
        functions=["readers"],
        matrix=build_matrix(RULES[[FACILITY]], len(ids), NO_ENTRIES, items),
        kind=np.array([FACILITY]),
        cost=cost,
        weight=np.ones(1),
        threshold=np.array([100.0]),
        percent=np.ones(1, bool),
        curve=np.zeros(1, np.int32),
        curves=(LINEAR,),
        items=ids,
        reading={"neighbours": NEAREST} if len(ids) > ALL_UP_TO else {},
    )


def _check(values: Any, place: Place, are_similarities: bool) -> None:
    low, high = values.min(axis=1).astype(float), values.max(axis=1).astype(float)
    if (bad := ~(np.maximum(high, -low) <= limits.LARGEST_NUMBER)).any():
        row = values[bad.argmax()].astype(float)
        k = int((~(np.abs(row) <= limits.LARGEST_NUMBER)).argmax())
        fault = "missing or NaN" if np.isnan(row[k]) else f"{row[k]:g}, beyond the limit of {limits.LARGEST_NUMBER:g}"
        raise InputError(f"{place(int(bad.argmax()))}: number {k + 1} is {fault}; mend the row or remove it")
    if not are_similarities:
        if (zero := (low == 0) & (high == 0)).any():
            raise InputError(
                f"{place(int(zero.argmax()))}: the vector is all zeros and has no direction; remove the row"
            )
        return
    if (high <= 0).all():
        raise InputError("no similarity is above 0; give numbers that are higher the more alike two candidates are")
    if len(values) > 1 and (values.diagonal() <= low).all():
        notices.note(
            "no candidate is more like itself than like any other. If these are distances, the order is wrong; "
            "turn them into similarities, such as exp(-distance). Otherwise fill in the diagonal"
        )
    elif (low < 0).any():
        notices.note(f"similarities below 0, in {count(int((low < 0).sum()), 'row')}, count as 0")


def as_rows(array: Any, are_similarities: bool = False) -> Any:
    """An array of numbers as floats, if it has the right shape."""
    if array.ndim != 2 or not array.size or (are_similarities and array.shape[0] != array.shape[1]):
        wanted = "a square matrix" if are_similarities else "a row of numbers per candidate"
        raise InputError(f"has the shape {array.shape}; give {wanted}")
    return array if array.dtype in (np.float32, np.float64) else array.astype(float)


def stacked(vectors: Iterable[Any], place: Place) -> Floats:
    """From a list of numbers per row."""
    rows = []
    for row, vector in enumerate(vectors):
        try:
            rows.append(np.array(vector, float))
        except (TypeError, ValueError, OverflowError):
            rows.append(np.zeros(()))
        if rows[-1].ndim != 1:
            raise InputError(f"{place(row)}: {quote(vector)} is no list of numbers; write one such as [0.1, -0.3]")
    check_lengths(np.array(list(map(len, rows)), int), place)
    return np.array(rows)


def check_lengths(lengths: Any, place: Place) -> None:
    if not len(lengths):
        return
    usual = int(np.bincount(lengths, lengths > 0).argmax())
    if (odd := (lengths != usual) | (lengths == 0)).any():
        row = int(odd.argmax())
        found = f"has {count(int(lengths[row]), 'number')}, and others have {usual:,}" if lengths[row] else "is empty"
        raise InputError(f"{place(row)}: the vector {found}; embed it again or remove the row")
