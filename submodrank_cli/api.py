"""Ways to get an instance in Python."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from submodrank_cli.formats.options import Path, ReadOptions
from submodrank_cli.formats.reader import Reader
from submodrank_cli.formats.source import shown
from submodrank_cli.model.instance import Instance, linear_instance
from submodrank_cli.model.matrix import Entries, by_element
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Floats, run_heads
from submodrank_cli.support.errors import InputError, listing, located, quote
from submodrank_cli.support.quantities import parse_id, parse_number, parse_signed, parse_threshold, plain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def load_all(path: Path, **options: Unpack[ReadOptions]) -> Iterator[Instance]:
    """Every instance in a file or folder. The keywords are the reading flags; `format` is `--from`."""
    return (part.read() for part in Reader(options).parts([path]))


def load(path: Path, **options: Unpack[ReadOptions]) -> Instance:
    """The one instance in a file. The keywords are the reading flags; `format` is `--from`."""
    part, *others = islice(Reader(options).parts([path]), 2)
    if others:
        raise InputError(f"{shown(path)} holds several instances; use load_all")
    return part.read()


def from_dict(data: Mapping[str, Any]) -> Instance:
    """An instance from data laid out as in a JSON file.

    A function may also be `{"type": "oracle", "oracle": f}`, where `f` takes a frozenset of element ids
    and returns a number. `elements` must then be listed. The threshold defaults to 1.
    """
    from submodrank_cli.formats.json.document import read_document

    document, callables = dict(data), {}
    if isinstance(document.get("functions"), list | tuple):
        functions = document["functions"] = list(document["functions"])
        for f, function in enumerate(functions):
            if isinstance(function, Mapping) and function.get("type") == "oracle":
                functions[f] = {**function, "type": "linear", "values": {}}
                callables[f] = functions[f].pop("oracle", None)
                if not callable(callables[f]) or "values" in function:
                    raise InputError(f"functions[{f}]: give an oracle a callable under 'oracle', and no 'values'")
    return read_document(document, "instance", callables)


def from_arrays(
    values: "ArrayLike | Any",
    *,
    weights: "ArrayLike" = 1,
    thresholds: float | str | Sequence[float | str] | Floats = 1,
    costs: "ArrayLike" = 1,
    elements: Sequence[str] | None = None,
    functions: Sequence[str] | None = None,
    name: str = "instance",
) -> Instance:
    """Linear functions from a matrix with a row per function and a column per element.

    `values` is dense, a SciPy sparse array, or a DataFrame. Ids default to a DataFrame's labels, and otherwise to
    "1", "2", ... and "f1", "f2", ... A Series that has those labels is matched by them, not by position.
    """
    columns, index = _labels(values, "columns"), _labels(values, "index")
    elements, functions = columns if elements is None else elements, index if functions is None else functions
    weights, needs = (
        _aligned(key, given, index or functions) for key, given in (("weights", weights), ("thresholds", thresholds))
    )
    costs = _aligned("costs", costs, columns or elements)
    entries, (n, m) = _entries(values)
    if isinstance(needs, str) or not np.ndim(np.asarray(needs, dtype=object)):
        needs = [needs] * n
    with located("thresholds"):
        parsed = [parse_threshold(threshold) for threshold in needs]
    ids = _ids("elements", elements, m, ""), _ids("functions", functions, n, "f")
    return replace(
        linear_instance(name, *ids, entries, _vector("costs", costs, m)),
        weight=_vector("weights", weights, n),
        threshold=_vector("thresholds", [threshold.amount for threshold in parsed], n),
        percent=np.array([threshold.percent for threshold in parsed], bool),
    )


def from_vectors(
    vectors: Any,
    *,
    scores: "ArrayLike | None" = None,
    costs: "ArrayLike" = 1,
    elements: Sequence[str] | None = None,
    variety: float = 0.5,
    name: str = "instance",
) -> Instance:
    """Candidates to order by relevance and variety, from a vector for each. A higher score is more relevant.

    `variety` runs from 0, scores alone, to 1, vectors alone. Ids and Series are treated as in `from_arrays`.
    """
    from submodrank_cli.formats.vectors import candidates

    def place(row: int) -> str:
        return f"row {row + 1}" + f" (element {quote(ids[row])})" * (elements is not None)

    index = _labels(vectors, "index")
    elements, vectors = (
        index if elements is None else elements,
        vectors.toarray() if hasattr(vectors, "tocoo") else vectors,
    )
    with located("vectors"):
        array = np.asarray(vectors) if hasattr(vectors, "__array__") else np.array(None)
        rows: Any = array if array.ndim else vectors
        if not hasattr(rows, "__len__"):
            raise InputError(f"{quote(vectors)} is no array; give a row of numbers per candidate")
    ids = _ids("elements", elements, len(rows), "")
    with located("vectors"):
        values = candidates.as_rows(array if array.dtype.kind in "biuf" else candidates.stacked(rows, place))
    scored = (
        None if scores is None else _vector("scores", _aligned("scores", scores, index or elements), len(ids), True)
    )
    cost = _vector("costs", _aligned("costs", costs, index or elements), len(ids))
    with located("variety"):
        variety = candidates.parse_variety(variety)
    with located("vectors"):
        return candidates.of_candidates(name, ids, values, place, scored, cost, variety)


def _labels(data: Any, axis: str) -> list[str] | None:
    """None for an axis that is only numbered from 0, which is how pandas has no labels."""
    labels = getattr(data, "column_names", None) if axis == "columns" and hasattr(data, "schema") else None
    labels = labels or getattr(data, axis, None)
    if labels is None or callable(labels) or (getattr(labels, "start", 1), getattr(labels, "step", 0)) == (0, 1):
        return None
    return [str(plain(label) if isinstance(label, float) and math.isfinite(label) else label) for label in labels]


def _aligned(name: str, given: Any, ids: Sequence[str] | None) -> Any:
    labels = _labels(given, "index")
    if labels is None or ids is None:
        return given
    by_label = dict(zip(labels, given, strict=True))
    if by_label.keys().isdisjoint(map(str, ids)):
        return given
    if missing := [str(one) for one in ids if str(one) not in by_label]:
        raise InputError(f"{name} has no label {listing(missing, 3)}; add it, or give a plain array")
    return [by_label[str(one)] for one in ids]


def _entries(values: Any) -> tuple[Entries, tuple[int, int]]:
    if hasattr(values, "notna") and not values.notna().to_numpy().all():  # a pivot leaves gaps
        values = values.astype(object).where(values.notna(), 0)
    sparse = hasattr(values, "tocoo")
    matrix: Any = values.tocoo() if sparse else _numbers("values", values)
    if len(matrix.shape) != 2 or not matrix.shape[1]:
        raise InputError(f"values has shape {matrix.shape}; give a row per function and a column per element")
    if not sparse:
        function, element = np.nonzero(matrix)
        return Entries(function, element, matrix[function, element]), matrix.shape
    entries = by_element(Entries(matrix.row, matrix.col, _numbers("values", matrix.data)))
    if not run_heads(entries.element, entries.owner).all():
        raise InputError("values has repeated entries; call its sum_duplicates() first")
    return entries, matrix.shape


def _numbers(name: str, values: Any, signed: bool = False) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is no array of numbers ({error}); check its shape and type") from None
    bad = np.argwhere(~(((array >= 0) | signed) & (np.abs(array) <= limits.LARGEST_NUMBER)))
    if len(bad):
        with located(f"{name}{bad[0].tolist() or ''}"):
            (parse_signed if signed else parse_number)(float(array[tuple(bad[0])]))
    return array


def _vector(name: str, values: Any, size: int, signed: bool = False) -> Floats:
    array = _numbers(name, values, signed)
    if array.shape not in ((), (size,)):
        raise InputError(f"{name} has shape {array.shape}; give one number, or {size}")
    return np.full(size, array)


def _ids(name: str, given: Sequence[str] | None, size: int, prefix: str) -> list[str]:
    ids = [f"{prefix}{k}" for k in range(1, size + 1)] if given is None else [parse_id(one) for one in given]
    if len(ids) != size or len(set(ids)) != size:
        raise InputError(f"{name} is {quote(ids)}; give {size} different ids")
    return ids
