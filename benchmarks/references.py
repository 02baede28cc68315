"""Public data sets, how each is read, the costs that follow from the definitions, and the least ones known."""

import os
import shlex
import sys
from pathlib import Path
from typing import Any, NamedTuple

import submodrank_cli as sr
from submodrank_cli.formats.options import as_flags


class Reference(NamedTuple):
    file: str
    options: dict[str, Any]
    greedy: int
    adaptive: int
    best_known: int
    lp_bound: int | None

    def arguments(self, data: Path) -> list[str]:
        return [str(data / self.file), *shlex.split(as_flags(self.options))]

    def load(self, data: Path, **more: Any) -> sr.Instance:
        return sr.load(data / self.file, **self.options | more)


_RATINGS = {"function_column": "userId", "element_column": "movieId", "value_column": "rating"}
_SETS = {"format": "sets"}
_ORLIB = {"format": "orlib", "unit_costs": True}

REFERENCES = {
    "ratings-20": Reference("movielens/ratings.csv", _RATINGS | {"threshold": 20}, 17112, 15267, 14574, 9001),
    "ratings-25%": Reference("movielens/ratings.csv", _RATINGS | {"threshold": "25%"}, 84787, 78851, 76990, 42297),
    "toulouse-2019": Reference("ballots/toulouse-2019.csv", {"threshold": "50%"}, 11615, 11053, 10748, 7119),
    "toulouse-2022": Reference("ballots/toulouse-2022.csv", {"threshold": "100%"}, 345569, 333615, 326718, 215575),
    "grep-line": Reference("tests/grep-line.txt", _SETS, 11223, 11223, 10746, 10584),
    "gzip-line": Reference("tests/gzip-line.txt", _SETS, 3496, 3496, 3426, 3392),
    "time-branch": Reference("tests/time-branch.txt", _SETS, 38016, 38016, 37608, 37526),
    "chart-branch": Reference("tests/chart-branch.txt", _SETS, 494418, 494418, 493934, 493886),
    "scp41": Reference("orlib/scp41.txt", _ORLIB, 3012, 3012, 2932, 2733),
    "scpa1": Reference("orlib/scpa1.txt", _ORLIB, 4550, 4550, 4407, 3899),
    "scpe1": Reference("orlib/scpe1.txt", _ORLIB, 115, 115, 115, 105),
    "rail507": Reference("orlib/rail507.txt", _ORLIB | {"format": "orlib-rail"}, 19771, 19771, 17844, None),
}

_QUESTIONS: list[dict[str, Any]] = [{}, {"target": "95%"}, {"budget": 5}, {"budget": 20}]
SUITE_OPTIMA = {
    name: list(zip(_QUESTIONS, optima, strict=True))
    for name, optima in {
        "grep-line": (79, 23, 1802, 2066),
        "gzip-line": (21, 9, 1160, 1301),
        "time-branch": (73, 43, 1972, 2896),
        "chart-branch": (243, 149, 5918, 8128),
    }.items()
}
# How each survey is read, and budget → respondents reached.
SURVEY_OPTIMA: dict[str, tuple[dict[str, Any], dict[int, int]]] = {
    "ham": ({"at_least": 7}, dict(enumerate((60, 98, 111, 119, 122, 123), 1))),
    "pies": ({}, dict(enumerate((729, 831, 876, 893, 905), 1))),
    "cafe": ({}, {3: 1731, 5: 2021, 8: 2214}),
}


def data_folder() -> Path:
    if "SUBMODRANK_DATA" not in os.environ:
        print("skipped: SUBMODRANK_DATA does not name the folder of public data sets")
        sys.exit(0)
    return Path(os.environ["SUBMODRANK_DATA"])
