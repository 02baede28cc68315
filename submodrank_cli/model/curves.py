"""Penalty curves, and the steps that stand for them (section 4 of the paper)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from submodrank_cli.model.form_kernel import CurveTable
from submodrank_cli.support.errors import InputError

# No step that stands for a slope is higher than the curve's start divided by this.
SLOPE_STEPS = 32


@dataclass(frozen=True)
class Curve:
    """ρ as points (share of the threshold reached, share of the weight paid)."""

    shape: Literal["steps", "linear"]
    points: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        points = self.points
        if len(points) < 2 or points[0][0] != 0 or points[-1] != (1, 0):
            raise InputError("points must start at x = 0 and end at [1, 0], as in [[0, 1], [0.5, 0.4], [1, 0]]")
        for (x0, y0), (x1, y1) in pairwise(points):
            if x1 <= x0:
                raise InputError(f"x = {x1:g} follows x = {x0:g}; list the points in rising order of x")
            if y1 > y0:
                raise InputError(f"the curve rises from {y0:g} to {y1:g} at x = {x1:g}; it may only stay or fall")

    def steps(self, below: bool = False) -> list[tuple[float, float]]:
        """(x, drop) pairs. They are exact for a step curve, and lie just above a slope, or just below it."""
        steps: list[tuple[float, float]] = []
        for (x0, y0), (x1, y1) in pairwise(self.points):
            if y1 < y0 and self.shape == "steps":
                steps.append((x1, y0 - y1))
            elif y1 < y0:
                parts = math.ceil(SLOPE_STEPS * (y0 - y1) / self.points[0][1])
                edges = np.linspace(x0, x1, parts + 1).tolist()
                steps.extend((x, (y0 - y1) / parts) for x in (edges[:-1] if below else edges[1:]))
        return steps


LINEAR = Curve("linear", ((0.0, 1.0), (1.0, 0.0)))


def curve_table(curves: Sequence[Curve]) -> CurveTable:
    def flat(groups: Sequence[Sequence[tuple[float, float]]]) -> list[np.ndarray]:
        starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
        return [starts, *(np.array([p[axis] for g in groups for p in g], dtype=float) for axis in (0, 1))]

    return CurveTable(
        np.array([curve.shape == "linear" for curve in curves], dtype=bool),
        *flat([curve.points for curve in curves]),
        *flat([curve.steps() for curve in curves]),
    )
