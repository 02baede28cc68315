"""Value oracles: functions that are known only by calling them."""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from submodrank_cli.model.form_kernel import TOLERANCE
from submodrank_cli.support.errors import InputError, listing, quote
from submodrank_cli.support.quantities import parse_number

SetFunction = Callable[[frozenset[str]], float]

_REMEMBERED = 200_000


class Oracle:
    """A user's callable, with its answers checked and remembered."""

    def __init__(self, name: str, function: SetFunction, elements: Sequence[str]) -> None:
        self._name = name
        self._function = function
        self._index = {element: index for index, element in enumerate(elements)}
        self._answers: dict[int, float] = {}

    def __call__(self, ids: Iterable[str]) -> float:
        known = frozenset(element for element in ids if element in self._index)
        key = sum(1 << self._index[element] for element in known)
        value = self._answers.get(key)
        if value is None:
            answer = self._function(known)
            try:
                value = parse_number(answer)
            except InputError as error:
                raise InputError(f"oracle {quote(self._name)} on {{{listing(sorted(known))}}}: {error}") from None
            if len(self._answers) >= _REMEMBERED:
                self._answers = {}
            self._answers[key] = value
        return value


@dataclass(frozen=True)
class Witness:
    """Proof that a callable lacks a property: sets, and the values that it gave them."""

    violates: Literal["normalised", "monotone", "submodular"]
    sets: tuple[frozenset[str], ...]
    values: tuple[float, ...]

    def __str__(self) -> str:
        facts = ", ".join(f"f({sorted(s)}) = {v:g}" for s, v in zip(self.sets, self.values, strict=True))
        return f"not {self.violates}: {facts}"


def check_oracle(
    function: SetFunction, elements: Sequence[str], *, samples: int = 500, seed: int = 0
) -> Witness | None:
    """Look for a witness that `function` is not normalised, monotone or submodular.

    Each sample takes a set S and two more elements a and b, and checks f(S) ≤ f(S+a) and
    f(S+a) − f(S) ≥ f(S+b+a) − f(S+b). A witness's sets are (∅), (S, S+a) or (S, S+a, S+b, S+b+a).
    None means that no sample failed, which is not a proof.
    """
    empty: frozenset[str] = frozenset()
    if (value := float(function(empty))) != 0:
        return Witness("normalised", (empty,), (value,))
    rng = random.Random(seed)
    for sample in range(samples if elements else 0):
        # Every other sample is small: a function that saturates hides its faults on large sets.
        most = len(elements) if sample % 2 else min(len(elements), 2 + sample % 8)
        drawn = rng.sample(list(elements), rng.randint(min(2, most), most))
        base, a, b = frozenset(drawn[2:]), set(drawn[:1]), set(drawn[1:2])
        sets = (base, base | a, base | b, base | b | a)
        values = tuple(float(function(s)) for s in sets)
        noise = TOLERANCE * max(map(abs, values))
        for low in (0, 2):
            if not values[low + 1] >= values[low] - noise:
                return Witness("monotone", sets[low : low + 2], values[low : low + 2])
        if values[3] - values[2] > values[1] - values[0] + noise:
            return Witness("submodular", sets, values)
    return None
