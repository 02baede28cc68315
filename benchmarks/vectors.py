"""Ranking from vectors: quality on AMBIENT beside pyversity, and speed beside it, submodlib and apricot."""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyarrow import parquet

import submodrank_cli as sr
from benchmarks.references import data_folder
from benchmarks.timing import COMMAND, Process, in_turns, row

Method = Callable[[Any, Any], Any]  # vectors, scores → the rows in order


def ours(vectors: Any, scores: Any, variety: float = 0.5) -> Any:
    return np.array(sr.solve(sr.from_vectors(vectors, scores=scores, variety=variety)).order, int) - 1


def theirs(strategy: str, centred: bool, vectors: Any, scores: Any) -> Any:
    from pyversity import diversify

    return diversify(vectors - centred * vectors.mean(axis=0), scores, len(scores), strategy=strategy).indices


METHODS: dict[str, Method] = {
    "the engine's order": lambda vectors, scores: np.argsort(-scores, kind="stable"),
    **{
        f"pyversity {strategy.upper()}{', centred' * centred}": partial(theirs, strategy, centred)
        for centred in (False, True)
        for strategy in ("mmr", "dpp", "ssd")
    },
    "submodrank": ours,
    **{f"`--variety {variety}`": partial(ours, variety=variety) for variety in (0.25, 1)},
}


def measured(data: Path, method: Method) -> Any:
    """Per query: the share of its subtopics in the first ten, and their wait, weighted by their numbers of results."""
    judged = [line.split() for line in (data / "ambient/judgments.qrels").read_text().splitlines()]
    results, rows = parquet.read_table(data / "ambient/results.parquet").to_pylist(), []
    for query in dict.fromkeys(result["query"] for result in results):
        found = [result for result in results if result["query"] == query]
        order = method(*(np.array([result[key] for result in found]) for key in ("vector", "score")))
        listed = dict.fromkeys([*np.asarray(order).tolist(), *range(len(found))])
        place = {found[k]["element"]: position for position, k in enumerate(listed, 1)}
        hits = [(subtopic, place[result]) for topic, subtopic, result, _ in judged if topic == query]
        sizes = Counter(subtopic for subtopic, _ in hits)
        waits = np.array([min(position for other, position in hits if other == subtopic) for subtopic in sizes])
        rows.append([(waits <= 10).mean(), np.average(waits, weights=list(sizes.values()))])
    return np.array(rows)


def quality() -> None:
    def stated(values: Any, digits: int) -> str:
        return f"{values.mean():.{digits}f} ± {values.std(ddof=1) / len(values) ** 0.5:.{digits}f}"

    default = measured(data_folder(), ours)
    for name, method in METHODS.items():
        share, wait = measured(data_folder(), method).T
        print(f"| {name} | {stated(share, 3)} | {stated(wait, 2)} | {stated(wait - default[:, 1], 2)} |", flush=True)


def clustered(size: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    topics = rng.normal(size=(int(size**0.5), 256))
    return (topics[rng.integers(len(topics), size=size)] + rng.normal(size=(size, 256))).astype("f4"), rng.random(size)


def small() -> None:
    arrays = clustered(100)
    mine, dpp = in_turns(15, partial(ours, *arrays), partial(theirs, "dpp", False, *arrays))
    row("100 candidates", mine, "pyversity's DPP", dpp)


def medium() -> None:
    from apricot import FacilityLocationSelection
    from submodlib import FacilityLocationFunction

    vectors, scores = clustered(2000)

    def submodlib() -> None:
        similar = np.maximum(np.corrcoef(vectors), 0)
        function = FacilityLocationFunction(2000, "dense", separate_rep=False, sijs=similar)
        function.maximize(1999, "LazyGreedy", show_progress=False)

    def apricot() -> None:
        FacilityLocationSelection(2000, "precomputed", optimizer="naive").fit(np.maximum(np.corrcoef(vectors), 0))

    mine, *others = in_turns(3, partial(ours, vectors, scores), submodlib, apricot)
    for name, seconds in zip(("submodlib", "apricot"), others, strict=True):
        row("2,000 candidates", mine, name, seconds)


def large() -> None:
    vectors, scores = clustered(50_000)

    def product() -> None:
        for start in range(0, len(vectors), 1000):
            vectors[start : start + 1000] @ vectors.T

    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "vectors.npy"), vectors)
        command = Process(COMMAND, "solve", path, "-f", "ids")
        mine, whole, bare = in_turns(1, partial(ours, vectors, scores), command, product)
    row("50,000 candidates", mine, "the blocked matrix product", bare)
    row(f"50,000 candidates, as a command ({command.peak_gb:.2f} GB)", whole, "the blocked matrix product", bare)


if __name__ == "__main__":
    for part in (small, quality, medium, large):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
