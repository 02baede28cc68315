"""What `select` returns. Tables, JSON, CSV and plots are views of it."""

import json
import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.model.evaluation import steps_along
from submodrank_cli.model.form_kernel import REACHED
from submodrank_cli.model.problem import Problem
from submodrank_cli.model.walk import penalties
from submodrank_cli.selection.holdings import Holdings, Sets
from submodrank_cli.support.allowance import Stopped
from submodrank_cli.support.arrays import Floats, Ints, completed, sums
from submodrank_cli.version import FORMAT_VERSION

_KEYS = (
    "instance algorithm budget target selected spent covered_weight total_weight covered_share uncovered "
    "bound gap optimal stopped dropped capped"
)


class Stakes(NamedTuple):
    """By position, as weights."""

    adds: Floats
    lost_without: Floats


def total_weight(problem: Problem) -> float:
    every = np.arange(len(problem.functions))
    return math.fsum((problem.model.weight * penalties(problem.model, every, np.zeros(len(every)))).tolist())


def covered_weight(problem: Problem, value: Floats) -> float:
    every = np.arange(len(value))
    fall = penalties(problem.model, every, np.zeros(len(every))) - penalties(problem.model, every, value)
    return math.fsum((problem.model.weight * fall).tolist())


def total_cost(costs: Floats) -> float:
    """Costs are added as they are written, so that 0.1 and 0.2 make 0.3."""
    return float(costs.sum() if (costs == np.rint(costs)).all() else sum(map(Decimal, map(repr, costs.tolist()))))


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """A set and what it covers. Public are `to_json`, `to_dict`, `rest` and the attributes named as JSON keys."""

    algorithm: str
    stopped: Stopped
    problem: Problem
    elements: Ints
    budget: float | None
    target: float | None
    slack: float | None = None  # how much more weight could be covered, or how much less spent, at most
    seconds: dict[str, float] | None = None

    def __repr__(self) -> str:
        return f"<Selection {self.instance!r}: {len(self.elements)} elements cover {self.covered_share:.1%}>"

    @cached_property
    def _holdings(self) -> Holdings:
        return Sets(self.problem).of(self.elements)

    @property
    def instance(self) -> str:
        return self.problem.name

    @property
    def selected(self) -> list[str]:
        return self.problem.ids(self.elements)

    @property
    def others(self) -> Ints:
        return completed(self.elements, len(self.problem.elements))[len(self.elements) :]

    @property
    def rest(self) -> list[str]:
        """The elements that are not selected, in input order."""
        return self.problem.ids(self.others)

    @cached_property
    def spent(self) -> float:
        return min(total_cost(self.problem.model.cost[self.elements]), math.inf if self.budget is None else self.budget)

    @cached_property
    def covered_weight(self) -> float:
        return covered_weight(self.problem, self._holdings.value)

    @cached_property
    def total_weight(self) -> float:
        return total_weight(self.problem)

    @property
    def covered_share(self) -> float:
        """1 without any weight."""
        return self.covered_weight / self.total_weight if self.total_weight else 1.0

    @property
    def uncovered(self) -> list[str]:
        short = np.flatnonzero(self._holdings.value < self.problem.model.threshold * REACHED)
        return [self.problem.functions[f] for f in short.tolist()]

    @property
    def bound(self) -> float | None:
        if self.slack is None:
            return None
        if self.budget is None:
            return max(0.0, self.spent - self.slack)
        return min(self.total_weight, self.covered_weight + self.slack)

    @property
    def gap(self) -> float | None:
        if self.slack is None:
            return None
        return self.slack and self.slack / (self.spent if self.budget is None else self.covered_weight + self.slack)

    @property
    def optimal(self) -> bool:
        return self.slack == 0

    @property
    def dropped(self) -> list[str]:
        return list(self.problem.dropped)

    @property
    def capped(self) -> list[str]:
        return list(self.problem.capped)

    @cached_property
    def stakes(self) -> Stakes:
        model, adds = self.problem.model, np.zeros(len(self.elements) + 1)
        for position, function, before, gain in steps_along(self.problem, self.elements):
            fall = penalties(model, function, before) - penalties(model, function, before + gain)
            adds += sums(position, fall * model.weight[function], len(adds))
        return Stakes(adds[1:], self._holdings.stakes(self.elements))

    def to_dict(self) -> dict[str, Any]:
        keys = {"version": FORMAT_VERSION} | {key: getattr(self, key) for key in _KEYS.split()}
        return keys | ({"seconds": self.seconds} if self.seconds else {})

    def to_json(self) -> str:
        """One line, as `--json` prints it."""
        return json.dumps(self.to_dict())
