"""Array types, and the few sparse-array idioms that numpy lacks."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Ints: TypeAlias = np.ndarray[Any, np.dtype[np.integer[Any]]]
Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]


def stable_order(keys: Ints) -> Ints:
    """A stable argsort for keys below 2³², by numpy's radix sort of short keys or its vectorised sort of words."""
    if keys.max(initial=0) < 1 << 16:
        return np.argsort(keys.astype(np.uint16), kind="stable")
    packed = keys.astype(np.uint64)
    packed <<= np.uint64(32)
    packed |= np.arange(len(keys), dtype=np.uint32)
    packed.sort()
    packed &= np.uint64(0xFFFFFFFF)
    return packed.view(np.int64)


def in_parallel(function: Callable[[T], R], arguments: Sequence[T], size: int) -> list[R]:
    """`map`, in threads where each call handles `size` items and that is enough to pay for them."""
    if size < 1_000_000:
        return list(map(function, arguments))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor() as pool:
        return list(pool.map(function, arguments))


def gathered(columns: Sequence[Any], rows: Ints | Flags) -> list[Any]:
    return in_parallel(lambda column: column[rows], columns, len(rows))


def inverse(permutation: Ints) -> Ints:
    places = np.empty_like(permutation)
    places[permutation] = np.arange(len(permutation), dtype=permutation.dtype)
    return places


def is_sorted(keys: Ints) -> bool:
    return bool((keys[1:] >= keys[:-1]).all())


def offsets(sorted_keys: Ints, size: int) -> Ints:
    """Where each key's run starts, and where the last one ends."""
    return np.searchsorted(sorted_keys, np.arange(size + 1, dtype=sorted_keys.dtype)).astype(np.int64)


def owners(starts: Ints) -> Ints:
    """The inverse of `offsets`: the key of every position."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.uint32), np.diff(starts))


def spans(starts: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """For the runs of these keys: their lengths, and their members."""
    ends = starts[1:][keys]
    sizes = ends - starts[keys]
    places = np.repeat(ends - sizes.cumsum(), sizes)
    places += np.arange(len(places))
    return sizes, places


def members(starts: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """The same, but with the run that each member is in."""
    sizes, places = spans(starts, keys)
    return np.arange(len(keys)).repeat(sizes), places


def run_heads(*keys: Ints) -> Flags:
    """True where any key differs from the row before."""
    heads = np.zeros(len(keys[0]), dtype=bool)
    heads[:1] = True
    for key in keys:
        heads[1:] |= key[1:] != key[:-1]
    return heads


def run_kinds(values: Any, starts: Ints, keys: Ints) -> Ints:
    """For the runs of these keys, a number that equal runs share. They are numbered as they come."""
    kinds, data = dict[bytes, int](), memoryview(values)
    runs = zip(starts[keys].tolist(), starts[keys + 1].tolist(), strict=True)
    return np.array([kinds.setdefault(data[start:end].tobytes(), len(kinds)) for start, end in runs], np.int64)


def sums(keys: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(keys, values, size).astype(np.float64, copy=False)


def fold_runs(fold: np.ufunc, values: Any, starts: Ints, empty: float = 0) -> Any:
    """`fold` over each run of values; `empty` for a run without any."""
    folded = np.full(len(starts) - 1, empty, dtype=values.dtype)
    filled = starts[1:] > starts[:-1]
    folded[filled] = fold.reduceat(values, starts[:-1][filled])
    return folded


def running(fold: np.ufunc, keys: Ints, values: Floats, state: Floats) -> Floats:
    """Fold each sorted key's values into its state, one by one. Returns the state before each value."""
    before, at = np.empty(len(keys)), np.flatnonzero(run_heads(keys))
    ends = np.append(at[1:], len(keys))[: len(at)]
    while len(at) and 4 * len(at) > (ends - at).max():  # many short runs advance side by side
        before[at] = held = state[keys[at]]
        state[keys[at]] = fold(held, values[at])
        going = at + 1 < ends
        at, ends = at[going] + 1, ends[going]
    for first, end in zip(at.tolist(), ends.tolist(), strict=True):
        folded = fold.accumulate(np.append(state[keys[first]], values[first:end]))
        before[first:end], state[keys[first]] = folded[:-1], folded[-1]
    return before


def suffix_sums(values: Floats) -> Floats:
    """Sums from each position to the end, then 0. Unlike total minus prefix, they keep small terms."""
    return np.append(np.cumsum(values[::-1])[::-1], 0.0)


def renumbering(kept: Flags) -> Ints:
    """The new index of each kept position."""
    return (np.cumsum(kept) - 1).astype(np.uint32)


def completed(prefix: Ints, size: int) -> Ints:
    """The prefix, then every other index in rising order."""
    rest = np.ones(size, dtype=bool)
    rest[prefix] = False
    return np.concatenate([prefix, np.flatnonzero(rest)]).astype(np.int64, copy=False)
