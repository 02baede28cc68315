"""`select` against published values, proved optima and turflp, over three seeds."""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import submodrank_cli as sr
from benchmarks.commands import write_table
from benchmarks.references import REFERENCES, SUITE_OPTIMA, SURVEY_OPTIMA, data_folder
from benchmarks.timing import COMMAND, Process, in_turns, row


def report(case: str, wanted: float, instance: sr.Instance, algorithm: Any, seconds: float, **asked: Any) -> None:
    """A row: the case, the reference value, our values, the weakest bound, and the slowest run."""
    runs = []
    for seed in range(3):
        start = time.perf_counter()
        runs.append(
            (sr.select(instance, algorithm, time_limit=seconds, seed=seed, **asked), time.perf_counter() - start)
        )
    values = sorted({found.covered_weight if "budget" in asked else found.spent for found, _ in runs})
    proof = "proved" if all(found.optimal for found, _ in runs) else ""
    ours = "–".join(f"{value:g}" for value in dict.fromkeys([values[0], values[-1]]))
    print(f"| {case} | {wanted:g} | {ours} | {proof} | {max(taken for _, taken in runs):.1f} s |", flush=True)


def budgets() -> None:
    for line in (data_folder() / "budgets/best-known.txt").read_text().splitlines()[1:]:
        file, budget, best = line.split()
        report(file.split(".csv")[0], int(best), sr.load(data_folder() / "budgets" / file), "refine", 1, budget=budget)


def optima() -> None:
    for name, questions in SUITE_OPTIMA.items():
        for asked, optimum in questions:
            report(f"{name} {asked}", optimum, REFERENCES[name].load(data_folder()), "exact", 10, **asked)
    for name, (options, reached) in SURVEY_OPTIMA.items():
        instance = sr.load(data_folder() / f"surveys/{name}.csv", number_rows=True, **options)
        for budget, optimum in reached.items():
            report(f"{name}, budget {budget}", optimum, instance, "exact", 10, budget=budget)


def covers() -> None:
    for name, unit, best, algorithm, seconds in (
        ("scp41", False, 429, "exact", 10),
        ("scpa1", False, 253, "exact", 10),
        ("rail507", False, 174, "refine", 30),
        ("scp41", True, 38, "refine", 2),
        ("rail507", True, 96, "refine", 10),
    ):
        instance = REFERENCES[name].load(data_folder(), unit_costs=unit)
        report(f"{name}, {'unit' if unit else 'own'} costs, `{algorithm}`", best, instance, algorithm, seconds)


def thresholds() -> None:
    """The reference is a plain tabu search that had 6 seconds."""
    trials = {"ratings-20": {5: 90, 10: 272, 25: 456}, "toulouse-2022": {10: 586, 30: 1246}, "rail507": {40: 312}}
    for name, reached in trials.items():
        for budget, best in reached.items():
            report(f"{name}, budget {budget}", best, REFERENCES[name].load(data_folder()), "refine", 2, budget=budget)


def turflp() -> None:
    from turflp import turf

    matrix = np.loadtxt(path := data_folder() / "surveys/cafe.csv", delimiter=",", skiprows=1)
    instance = sr.load(path, number_rows=True)
    for k in (3, 5, 8):
        ours, theirs = in_turns(1, lambda: sr.select(instance, "exact", budget=k), lambda: turf(matrix, k, tiebreak=[]))  # noqa: B023
        row(f"cafe, budget {k}", ours, "turflp", theirs)


def large() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "large.csv"), 10**6, False)
        reading = [path, "--threshold", "50%", "--json"]
        for asked in ([], ["--budget", 5000], ["--target", "50%"]):
            ours, theirs = in_turns(
                3, Process(COMMAND, "select", *reading, *asked), Process(COMMAND, "solve", *reading)
            )
            row(f"1M entries, `select {' '.join(map(str, asked))}`", ours, "`solve`", theirs)
        instance = sr.load(path, threshold="50%")
    for asked in ({}, {"budget": 5000}, {"target": "50%"}):
        default = sr.select(instance, **asked)
        report(
            f"1M entries {asked}",
            default.covered_weight if "budget" in asked else default.spent,
            instance,
            "refine",
            5,
            **asked,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.Note)
    Process(COMMAND, "compile")()
    for part in (budgets, optima, covers, thresholds, turflp, large):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
