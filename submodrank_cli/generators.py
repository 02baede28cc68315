"""Seeded instances of the problems that the paper names, as JSON documents."""

import math
import random
from collections.abc import Callable
from typing import Any, Literal

from submodrank_cli.support import limits
from submodrank_cli.version import FORMAT_VERSION

Kind = Literal[
    "greedy-trap",
    "min-sum-set-cover",
    "multiple-intents",
    "min-latency-set-cover",
    "set-cover",
    "web-search",
    "broadcast",
]
Document = dict[str, Any]


def generate(kind: Kind, functions: int, elements: int, set_size: int, seed: int) -> Document:
    """`set_size` is the most elements that one function, or one item, depends on."""
    limits.check(max(functions, elements), limits.IDS, "ids")
    limits.check(functions * min(set_size, elements), limits.ENTRIES, "entries")
    if kind == "greedy-trap":
        body = _greedy_trap(functions)
    else:
        body = _RANDOM[kind](_Draw(seed, elements, set_size), functions)
    return {"version": FORMAT_VERSION, "name": kind, **body}


def _greedy_trap(n: int) -> Document:
    """Theorem A.1. `greedy` puts off element 2, which alone keeps n − √n functions waiting."""
    root = math.isqrt(n)
    many = [{"type": "linear", "values": {"1": f"{n - 1}/{n}", "2": f"1/{n}"}}] * (n - root)
    few = [{"type": "linear", "values": {str(e): 1}} for e in range(3, root + 3)]
    return {"elements": [str(e) for e in range(1, root + 3)], "functions": many + few}


class _Draw:
    """Uses only `random()`, the one stream that Python promises never to change."""

    def __init__(self, seed: int, elements: int, set_size: int) -> None:
        self.unit = random.Random(seed).random
        self.elements = [f"e{e}" for e in range(1, elements + 1)]
        self._set_size = min(set_size, elements)

    def up_to(self, most: int) -> int:
        return 1 + int(self.unit() * most)

    def subset(self, skew: float = 1) -> list[str]:
        """A skew above 1 makes some elements popular."""
        chosen: set[int] = set()
        size = self.up_to(self._set_size)
        while len(chosen) < size:
            chosen.add(int(self.unit() ** skew * len(self.elements)))
        return [self.elements[e] for e in sorted(chosen)]

    def holders(self, items: list[str], skew: float = 1) -> dict[str, list[str]]:
        """Element → items, such that every item has an element."""
        sets: dict[str, list[str]] = {}
        for item in items:
            for element in self.subset(skew):
                sets.setdefault(element, []).append(item)
        return sets


def _k_of_a_set(need: Callable[[_Draw, int], int]) -> Callable[[_Draw, int], Document]:
    def build(draw: _Draw, n: int) -> Document:
        sets = [draw.subset() for _ in range(n)]
        functions = [
            {
                "type": "linear",
                "weight": draw.up_to(5),
                "threshold": need(draw, len(s)),
                "values": dict.fromkeys(s, 1),
            }
            for s in sets
        ]
        return {"elements": draw.elements, "functions": functions}

    return build


def _set_cover(draw: _Draw, n: int) -> Document:
    sets = draw.holders([f"i{i}" for i in range(1, n + 1)])
    return {"elements": draw.elements, "functions": [{"id": "cover", "type": "coverage", "sets": sets}]}


def _web_search(draw: _Draw, n: int) -> Document:
    """Each kind of user has a few questions, and results overlap in which they are likely to answer."""
    functions = []
    for user in range(1, n + 1):
        holders = draw.holders([f"q{q}" for q in range(1, draw.up_to(4) + 1)], skew=2)
        values = {e: {q: round(0.3 + 0.7 * draw.unit(), 2) for q in held} for e, held in holders.items()}
        common = {"id": f"intent{user}", "type": "probabilistic", "weight": math.ceil(100 / user)}
        functions.append(common | {"threshold": "75%", "values": values})
    return {"elements": draw.elements, "functions": functions}


def _broadcast(draw: _Draw, n: int) -> Document:
    """Segments of different lengths carry the same pieces of data; each client wants some of the pieces."""
    pieces = [(f"p{p}", draw.subset()) for p in range(1, 2 * len(draw.elements) + 1)]
    functions = []
    for client in range(1, n + 1):
        sets: dict[str, list[str]] = {}
        for index in sorted({draw.up_to(len(pieces)) - 1 for _ in range(draw.up_to(6))}):
            for segment in pieces[index][1]:
                sets.setdefault(segment, []).append(pieces[index][0])
        functions.append({"id": f"client{client}", "type": "coverage", "weight": draw.up_to(5), "sets": sets})
    return {"elements": [{"id": e, "cost": draw.up_to(4)} for e in draw.elements], "functions": functions}


_RANDOM: dict[str, Callable[[_Draw, int], Document]] = {
    "min-sum-set-cover": _k_of_a_set(lambda draw, size: 1),
    "multiple-intents": _k_of_a_set(lambda draw, size: draw.up_to(size)),
    "min-latency-set-cover": _k_of_a_set(lambda draw, size: size),
    "set-cover": _set_cover,
    "web-search": _web_search,
    "broadcast": _broadcast,
}
