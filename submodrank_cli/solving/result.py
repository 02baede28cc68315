"""What `solve`, `evaluate` and `compare` return. Tables, JSON, CSV and plots are views of these."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from json.encoder import encode_basestring_ascii
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.bounds.bound import Bound
from submodrank_cli.model.evaluation import Evaluation
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking.guarantee import guarantee
from submodrank_cli.support.allowance import Stopped
from submodrank_cli.support.arrays import Floats
from submodrank_cli.version import FORMAT_VERSION


class FunctionResult(NamedTuple):
    id: str
    weight: float
    position: int  # of the element that covers it, from 1
    cover_time: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An order and what it costs. Public are `to_json`, `to_dict` and the attributes named as JSON keys."""

    algorithm: str
    stopped: Stopped
    problem: Problem
    evaluation: Evaluation
    bound: Bound | None = None
    ranked_by: str | None = None  # the algorithm that ran to its end; None for a given or unfinished order
    seconds: dict[str, float] | None = None

    def __repr__(self) -> str:
        return f"<Result {self.instance!r}: {self.algorithm}, cost {self.cost:.10g}>"

    @property
    def instance(self) -> str:
        return self.problem.name

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @cached_property
    def order(self) -> list[str]:
        return self.problem.ids(self.evaluation.order)

    @cached_property
    def functions(self) -> list[FunctionResult]:
        columns = self.problem.model.weight, self.evaluation.position, self.evaluation.cover_time
        return list(map(FunctionResult, self.problem.functions, *(column.tolist() for column in columns)))

    @property
    def covered_after(self) -> int:
        return int(self.evaluation.position.max(initial=0))

    @property
    def mean_cover_time(self) -> float:
        return self._mean(self.evaluation.cover_time) or 0.0

    @property
    def apfd(self) -> float | None:
        """None if the total weight or the total cost is 0."""
        evaluation = self.evaluation
        covering_cost = self.problem.model.cost[evaluation.order[evaluation.position - 1]]
        mean, total = self._mean(evaluation.cover_time - covering_cost / 2), float(evaluation.time[-1])
        return None if mean is None or total == 0 else 1 - mean / total

    @property
    def dropped(self) -> list[str]:
        return list(self.problem.dropped)

    @property
    def capped(self) -> list[str]:
        return list(self.problem.capped)

    @cached_property
    def guarantee(self) -> float | None:
        return guarantee(self.problem) if self.ranked_by == "adaptive" else None

    @property
    def optimal(self) -> bool:
        return self.bound is not None and self.bound.proves(self.cost)

    @property
    def lower_bound(self) -> float | None:
        return None if self.bound is None else self.cost if self.optimal else self.bound.value

    @property
    def gap(self) -> float | None:
        return None if self.lower_bound is None else (self.cost - self.lower_bound) / (self.cost or 1)

    def _mean(self, values: Floats) -> float | None:
        weight = self.problem.model.weight
        total = float(weight.sum())
        return float((weight * values).sum()) / total if total else None

    def to_json(self) -> str:
        """One line, as `--json` prints it."""
        head = {"version": FORMAT_VERSION} | self._keys("instance algorithm cost mean_cover_time covered_after order")
        tail = self._keys("dropped capped apfd guarantee lower_bound gap optimal stopped")
        tail |= self._keys("seconds") if self.seconds else {}
        return f'{json.dumps(head)[:-1]}, "functions": [{self._functions_json()}], {json.dumps(tail)[1:]}'

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def _keys(self, names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names.split()}

    def _functions_json(self) -> str:
        """Each distinct weight and position is formatted once, which is several times faster than `json`."""
        weights, weight_index = np.unique(self.problem.model.weight, return_inverse=True)
        middles = [f', "weight": {weight!r}, "position": ' for weight in weights.tolist()]
        times = self.evaluation.time[: self.covered_after + 1].tolist()
        ends = [f'{position}, "cover_time": {time!r}}}' for position, time in enumerate(times)]
        ids = map(encode_basestring_ascii, self.problem.functions)
        rows = zip(ids, weight_index.tolist(), self.evaluation.position.tolist(), strict=True)
        return ", ".join([f'{{"id": {name}{middles[weight]}{ends[position]}' for name, weight, position in rows])


@dataclass(frozen=True)
class Comparison:
    """Several orders of one instance."""

    instance: str
    results: list[Result]

    @property
    def best(self) -> Result:
        """The first of the cheapest."""
        return min(self.results, key=lambda result: result.cost)

    @property
    def ratios(self) -> list[float]:
        """Each cost divided by the best. Infinite where only the best is 0."""
        best = self.best.cost
        return [result.cost / best if best else math.inf if result.cost else 1.0 for result in self.results]

    def to_json(self) -> str:
        head = json.dumps({"version": FORMAT_VERSION, "instance": self.instance})
        return f'{head[:-1]}, "results": [{", ".join(result.to_json() for result in self.results)}]}}'

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))
