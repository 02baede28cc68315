"""Whole commands against baselines: start-up with and without a kernel cache, batches, and large files."""

import json
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.references import REFERENCES, data_folder
from benchmarks.timing import COMMAND, Process, in_turns, row
from submodrank_cli.generators import generate

INSTANCES = Path(__file__).parent.parent / "instances"

PLAIN_LOOP = """
import csv, sys
functions, elements, rows = {}, {}, ([], [], [])
with open(sys.argv[1], newline="") as file:
    reader = csv.reader(file)
    next(reader)
    for function, element, value in reader:
        rows[0].append(functions.setdefault(function, len(functions)))
        rows[1].append(elements.setdefault(element, len(elements)))
        rows[2].append(float(value))
"""

OR_TOOLS = """
import sys
from ortools.set_cover.python import set_cover
if "rail" in sys.argv[1]:
    model = set_cover.read_orlib_rail(sys.argv[1])
else:
    model, items = set_cover.SetCoverModel(), {}
    for line in open(sys.argv[1]):
        model.add_empty_subset(1.0)
        for item in line.split():
            model.add_element_to_last_subset(items.setdefault(item, len(items)))
state = set_cover.SetCoverInvariant(model)
set_cover.GreedySolutionGenerator(state).next_solution()
print(state.export_solution_as_proto())
"""
IMPORTS = Process(sys.executable, "-c", "import numpy, typer, rich, pydantic")


def write_table(path: Path, rows: int, one_coverage_function: bool) -> None:
    """Twenty rows per function or item, and a hundred per element."""
    import numpy as np

    rng, elements = np.random.default_rng(0), rows // 100
    steps = rng.integers(1, elements // 20, (rows // 20, 20))
    element = (rng.integers(0, elements, (rows // 20, 1)) + np.cumsum(steps, axis=1)) % elements
    entries = zip(
        np.repeat(np.arange(rows // 20), 20).tolist(),
        element.ravel().tolist(),
        rng.integers(1, 11, rows).tolist(),
        strict=True,
    )
    with path.open("w") as file:
        if one_coverage_function:
            file.write("function,element,item\n")
            file.writelines(f"all,e{e},i{f}\n" for f, e, _ in entries)
        else:
            file.write("function,element,value\n")
            file.writelines(f"u{f},e{e},{value / 2}\n" for f, e, value in entries)


def small_files(folder: Path) -> None:
    for name in ("jaguar.json", "test-suite.csv"):
        ours, theirs = in_turns(30, Process(COMMAND, "solve", INSTANCES / name), IMPORTS)
        row(f"`solve {name}`", ours, "import numpy, typer, rich, pydantic", theirs)
    for seed in range(300):
        (folder / f"{seed}.json").write_text(json.dumps(generate("multiple-intents", 20, 10, 4, seed)))
    ours, single = in_turns(
        5, Process(COMMAND, "solve", folder, "--json"), Process(COMMAND, "solve", folder / "0.json", "--json")
    )
    row("300 small files", ours, "one of them", single)


def references(folder: Path) -> None:
    """Each row: the imports' seconds, then ratios to them."""
    for name, reference in REFERENCES.items():
        solving = [COMMAND, "solve", *reference.arguments(data_folder())]
        base, *others = in_turns(9, IMPORTS, Process(*solving, cold=True), Process(*solving))
        print(f"| {name} | {base:.3g} s | {' | '.join(f'{taken / base:.2f}' for taken in others)} |", flush=True)


def or_tools(folder: Path) -> None:
    """PEER_PYTHON may name another interpreter that has OR-Tools, to keep SciPy out of ours."""
    for name in ("grep-line", "rail507"):
        solving = [COMMAND, "solve", *(arguments := REFERENCES[name].arguments(data_folder()))]
        peer = Process(os.environ.get("PEER_PYTHON", sys.executable), "-c", OR_TOOLS, arguments[0])
        theirs, cold, warm = in_turns(9, peer, Process(*solving, cold=True), Process(*solving))
        row(f"{name}, empty cache", cold, "an OR-Tools script", theirs)
        row(f"{name}, full cache", warm, "an OR-Tools script", theirs)


def empty_cache(folder: Path) -> None:
    write_table(table := folder / "table.csv", 10**6, False)
    search = [*REFERENCES["grep-line"].arguments(data_folder()), "-a", "refine", "--bound", "--time-limit", 2]
    for case, arguments in (
        ("1M rows", [table, "--threshold", "50%", "--json"]),
        ("grep-line, `-a refine --bound --time-limit 2`", search),
    ):
        cold, warm = in_turns(
            3, Process(COMMAND, "solve", *arguments, cold=True), Process(COMMAND, "solve", *arguments)
        )
        row(f"{case}, empty cache", cold, "full cache", warm)


def large_json(folder: Path) -> None:
    with multiprocessing.Pool(1) as pool:
        pool.apply(write_table, (table := folder / "large.csv", 10**7, False))
    Process(COMMAND, "convert", table, "--threshold", "50%", "-o", path := folder / "large.json")()
    loading = Process(sys.executable, "-c", "import json, sys; json.load(open(sys.argv[1]))", path)
    ours, theirs = in_turns(3, solving := Process(COMMAND, "solve", path, "--json"), loading)
    row(f"10M entries in JSON ({solving.peak_gb:.2f} GB)", ours, f"`json.load` ({loading.peak_gb:.2f} GB)", theirs)


def wide_matrix(folder: Path) -> None:
    import numpy as np

    cells = (np.random.default_rng(0).random((300, 50_000)) < 0.02).astype(int)
    for name, corner, rows in (("wide.csv", "function", cells), ("tall.csv", "element", cells.T)):
        lines = [[corner, *range(rows.shape[1])], *([k, *row] for k, row in enumerate(rows.tolist()))]
        (folder / name).write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    wide, tall = in_turns(3, *(Process(COMMAND, "solve", folder / name) for name in ("wide.csv", "tall.csv")))
    row("a matrix of 300 x 50,000", wide, "its transpose", tall)


def large_tables(folder: Path) -> None:
    for coverage, name, flags in (
        (False, "linear, threshold 50%", ["--threshold", "50%"]),
        (True, "one coverage function", []),
    ):
        large, small = folder / "large.csv", folder / "small.csv"
        # In another process: a child's peak memory starts at its parent's.
        with multiprocessing.Pool(2) as pool:
            pool.starmap(write_table, [(large, 10**7, coverage), (small, 10**6, coverage)])
        commands = [Process(COMMAND, "solve", path, *flags, "--json") for path in (large, small)]
        ours, tenth, *loop = in_turns(
            3, *commands, *([] if coverage else [Process(sys.executable, "-c", PLAIN_LOOP, large)])
        )
        case = f"10M rows, {name} ({commands[0].peak_gb:.2f} GB)"
        if loop:
            row(case, ours, "a `csv` loop that only reads", loop[0])
        row(case, ours, "1M rows", tenth)


if __name__ == "__main__":
    for part in (small_files, references, or_tools, empty_cache, wide_matrix, large_json, large_tables):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
