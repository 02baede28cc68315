"""Sizes beyond which input is refused. docs/formats.md lists them."""

from submodrank_cli.support.errors import InputError

BYTES = 2 << 30
ENTRIES = 100_000_000
IDS = 20_000_000
COLUMNS = 1_000_000
CELLS = 1_000_000_000
NESTING = 100
LARGEST_NUMBER = 1e100
SMALLEST_DIVISOR = 1e-100


def check(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"{amount:,} {what} are more than the limit of {limit:,}; "
            "check that the input is what you meant, or split it"
        )
