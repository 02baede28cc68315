"""Costs and bounds on the public data sets. Name parts to run only those: short, long, proofs, peers."""

import json
import subprocess
import sys
import warnings
from collections.abc import Iterable

import submodrank_cli as sr
from benchmarks.references import REFERENCES, data_folder
from submodrank_cli.support import jit

SEEDS = (0, 1, 2)
SHORT, LONG = 5, 30


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _span(values: Iterable[float]) -> str:
    return "–".join(
        dict.fromkeys(f"{value:.0f}" for ordered in [sorted(values)] for value in (ordered[0], ordered[-1]))
    )


def _refined(instance: sr.Instance, seconds: float, bound: bool = False) -> list[sr.Result]:
    return [sr.solve(instance, "refine", time_limit=seconds, seed=seed, bound=bound) for seed in SEEDS]


def _general(solver: str, name: str, seconds: float) -> str:
    command = [sys.executable, "-m", "benchmarks.general_solvers", solver, name, str(seconds)]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=2 * seconds + 30)
    except subprocess.TimeoutExpired:
        return "no answer"
    found = json.loads(done.stdout)
    if found is None:
        return "too large"
    proved = f", proved in {found['seconds']:.1f} s" if found["bound"] >= found["cost"] else ""
    return f"{found['cost']:.0f} / {found['bound']}{proved}"


def short() -> None:
    _row("instance", "adaptive", "best known", f"refine, {SHORT} s")
    for name, reference in REFERENCES.items():
        costs = [result.cost for result in _refined(reference.load(data_folder()), SHORT)]
        _row(name, reference.adaptive, reference.best_known, _span(costs))


def long() -> None:
    _row("instance", f"refine --bound, {LONG} s", "its bound", "plain LP", "bound / best known", "largest gap")
    for name, reference in REFERENCES.items():
        results = _refined(reference.load(data_folder()), LONG, bound=True)
        costs, bounds = [r.cost for r in results], [r.lower_bound for r in results]
        shares = f"{min(bounds) / reference.best_known:.1%}", f"{max(r.gap for r in results):.2%}"
        _row(name, _span(costs), _span(bounds), reference.lp_bound or "", *shares)


def proofs() -> None:
    for name in ("gzip-line", "time-branch", "toulouse-2019", "scpe1"):
        instance = REFERENCES[name].load(data_folder())
        start, result = jit.clock(), sr.solve(instance, "exact")
        _row(name, f"{result.cost:.0f}", "proved" if result.optimal else "not proved", f"{jit.clock() - start:.1f} s")


def peers() -> None:
    _row("instance", f"HiGHS, {LONG} s", f"CP-SAT, {LONG} s")
    for name in REFERENCES:
        _row(name, *(_general(solver, name, LONG) for solver in ("HiGHS", "CP-SAT")))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.Note)
    for part in (short, long, proofs, peers):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
            print()
