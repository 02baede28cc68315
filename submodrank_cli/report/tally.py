"""How each order fared over many instances."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from submodrank_cli.model.form_kernel import TOLERANCE


class Standing(NamedTuple):
    name: str
    mean_ratio: float
    wins: int
    ties: int
    losses: int


def standings(ratios: Sequence[Mapping[str, float]]) -> list[Standing]:
    """From each instance's ratios to its best cost, by name."""
    leaders = [[name for name, ratio in row.items() if ratio <= 1 + TOLERANCE] for row in ratios]
    table = []
    for name in ratios[0]:
        wins, best = sum(names == [name] for names in leaders), sum(name in names for names in leaders)
        table.append(
            Standing(name, sum(row[name] for row in ratios) / len(ratios), wins, best - wins, len(ratios) - best)
        )
    return table
