"""Which similarities an instance keeps. Row i of them says how well each candidate stands in for candidate i."""

import os
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.model.matrix import Entries
from submodrank_cli.support import notices
from submodrank_cli.support.allowance import available_cores
from submodrank_cli.support.arrays import Floats, Ints

ALL_UP_TO = 500  # candidates, whose similarities are all kept
NEAREST = 32
_LANDMARKS, _SAMPLE = 100, 1000
_BLOCK_CELLS = 1 << 24
_GROUP = 16  # columns whose largest value is looked at first
_LEAST = 1e-6  # a smaller spread is rounding


class Similarities(NamedTuple):
    size: int
    between: Callable[[Ints | slice, Ints | slice], Any]  # rows, columns → a new array


def centred_cosines(vectors: Any) -> Similarities:
    """Cosines after the mean direction is taken off: what all candidates share tells none from another."""
    unit: Any = np.empty((len(vectors), vectors.shape[1] + 1), np.float64 if len(vectors) <= ALL_UP_TO else np.float32)
    rest = unit[:, :-1]
    np.divide(vectors, np.abs(vectors).max(axis=1, keepdims=True), out=rest, casting="same_kind")
    rest /= np.linalg.norm(rest, axis=1, keepdims=True)
    rest -= rest.mean(axis=0, dtype=np.float64).astype(unit.dtype)
    unit[:, -1] = 100 * _LEAST  # vectors that equal the mean are left with this, and so stay alike
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    return Similarities(
        len(unit), lambda rows, columns: np.minimum(block := unit[rows] @ unit[columns].T, 1, out=block)
    )


def given(matrix: Any) -> Similarities:
    return Similarities(len(matrix), lambda rows, columns: np.array(matrix[rows][:, columns]))


def kept_entries(similar: Similarities, weight: Floats, cost: Floats) -> Entries:
    """The positive ones: all of few candidates, and otherwise each one's own, its nearest and its landmarks'."""
    if similar.size <= ALL_UP_TO:
        block = similar.between(slice(None), slice(None)).T
        element, owner = np.nonzero(block > 0)
        return Entries(owner, element, block[element, owner])
    landmarks, step = _landmarks(similar, weight, cost), max(1, min(1024, _BLOCK_CELLS // similar.size))

    def of_block(start: int) -> Entries:
        block = similar.between(slice(start, start + step), slice(None))
        rows, best = np.arange(len(block)), np.maximum.accumulate(block[:, landmarks], axis=1)
        row, k = np.nonzero(np.diff(best, axis=1, prepend=0) > 0)
        nearest = np.column_stack([_nearest(block), start + rows]) + rows[:, None] * similar.size
        cells = np.sort(np.append(nearest, row * similar.size + landmarks[k]))
        cells = cells[(block.ravel()[cells] > 0) & (np.diff(cells, prepend=-1) > 0)]
        return Entries(start + cells // similar.size, cells % similar.size, block.ravel()[cells].astype(float))

    parts = []
    for part in _in_turn(of_block, range(0, similar.size, step)):
        parts.append(part)
        notices.status(f"finding neighbours: {min(len(parts) * step, similar.size):,} of {similar.size:,}")
    return Entries._make(map(np.concatenate, zip(*parts, strict=True)))


def _nearest(block: Any) -> Ints:
    """The columns of each row's largest values. They lie in the groups with the largest maxima, or in no group."""
    groups = block.shape[1] // _GROUP
    if groups <= 2 * NEAREST:
        return np.argpartition(block, -NEAREST, axis=1)[:, -NEAREST:]
    most = block[:, : groups * _GROUP].reshape(len(block), _GROUP, groups).max(axis=1)
    best = np.argpartition(most, -NEAREST, axis=1)[:, -NEAREST:]
    inside = (best[:, :, None] + groups * np.arange(_GROUP)).reshape(len(block), -1)
    columns = np.hstack([inside, np.tile(np.arange(groups * _GROUP, block.shape[1]), (len(block), 1))])
    chosen = np.argpartition(np.take_along_axis(block, columns, 1), -NEAREST, axis=1)[:, -NEAREST:]
    return np.take_along_axis(columns, chosen, 1)


def _landmarks(similar: Similarities, weight: Floats, cost: Floats) -> Ints:
    """The first picks among a sample. A candidate keeps each one that is nearer than those before it.

    With only near neighbours kept, it would take many near-copies to stand in for a large group of them.
    """
    drawn = np.searchsorted(np.cumsum(weight), (np.arange(_SAMPLE) + 0.5) / _SAMPLE * weight.sum())
    sample, times = np.unique(drawn, return_counts=True)
    missing, picks = np.maximum(similar.between(sample, sample), 0), []
    times, price = times.astype(missing.dtype), np.maximum(cost[sample], _LEAST * (cost.max() or 1))
    for _ in range(_LANDMARKS):
        picks.append(pick := int((times @ missing / price).argmax()))
        rows = np.flatnonzero(missing[:, pick])
        missing[rows] = np.maximum(missing[rows] - missing[rows, pick, None], 0)
    return sample[picks]


def _in_turn(work: Callable[[int], Entries], starts: range) -> Iterator[Entries]:
    """In threads where BLAS has none of its own, as under the command."""
    from concurrent.futures import ThreadPoolExecutor

    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        yield from map(work, starts)
        return
    with ThreadPoolExecutor(min(available_cores(), 8)) as pool:
        yield from pool.map(work, starts)
