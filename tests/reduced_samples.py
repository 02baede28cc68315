"""Seeded reduced problems with their optima, for the tests of searches and bounds."""

import os

import numpy as np

import submodrank_cli as sr
from submodrank_cli.bounds.floors import Floors
from submodrank_cli.bounds.pieces import pieces_of
from submodrank_cli.exact import subsets
from submodrank_cli.model.problem import prepare
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.reduction.reduced import reduce
from submodrank_cli.support.allowance import Allowance
from tests.samples import pins, sample

UP = 1 + 1e-12
SEEDS = int(os.environ.get("SUBMODRANK_SEEDS", "60"))


def reduced_samples(count, elements=(6, 13)):
    """Reduced problems, each with an incumbent in input order and its optimum by trying all subsets."""
    for seed in range(count):
        document = sample(seed, elements, (4, 20), **({"types": ["linear"]} if seed % 2 else {}))
        problem = prepare(sr.from_dict(document), first=pins(seed, document))
        reduced = reduce(problem, Allowance())
        if len(reduced.model.weight):
            optimum = Incumbent(reduced.model, subsets.optimal_order(reduced.model, Allowance()))
            yield problem, reduced, Incumbent(reduced.model, np.arange(len(reduced.model.cost))), optimum


def empty_floors(problem, reduced, start):
    pieces = pieces_of(reduced.model, problem.curves)
    return pieces, Floors(reduced, pieces, start.evaluation.time[len(start.order)])
