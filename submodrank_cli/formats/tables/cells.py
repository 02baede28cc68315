"""Table cells: typed ones, ids that must not become formulas, and numbers as each locale writes them."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Self

from submodrank_cli.support.errors import InputError, abridged, quote
from submodrank_cli.support.quantities import parse_number, parse_signed, parse_threshold, plain

_FORMULA = re.compile(r"'*[=+\-@\s]")
_HUGE = 10**300  # a whole number beyond it may not fit a float, and is refused as a number anyway
_SPACING = re.compile(r"[\s_-]+")
_NEEDS_QUOTES = re.compile(r"""[",;\t\r\n]""")


class Typed(str):
    """A cell that was no text in its file. It reads as its id, equals no plain text, and keeps what it held."""

    number: float | None
    percent: float | None  # the number before the sign, if it is shown with one
    listed: list[Any] | None  # the values of a list
    fault: str | None  # why it is neither an id nor a number

    def __new__(
        cls,
        text: str,
        number: float | None = None,
        percent: float | None = None,
        listed: list[Any] | None = None,
        fault: str | None = None,
    ) -> Self:
        cell = super().__new__(cls, text)
        cell.number, cell.percent, cell.listed, cell.fault = number, percent, listed, fault
        return cell

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Typed) and str.__eq__(self, other) and vars(self) == vars(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def cell_of(value: Any) -> str:
    """The cell for a value from a workbook, a Parquet file or JSON. A duration counts in seconds."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, list | dict):
        text, listed = repr(value), value if isinstance(value, list) else None
        kind = "an object" if listed is None else "a list"
        return Typed(text, listed=listed, fault=f"{abridged(text)} is {kind}; give one id or number")
    return _scalar_cell(value)


@lru_cache(1 << 16, typed=True)
def _scalar_cell(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.timedelta):
        return Typed(str(value), value.total_seconds())
    if isinstance(value, datetime.time):
        return Typed(str(value), value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6)
    if isinstance(value, float):
        return Typed("", math.nan) if math.isnan(value) else Typed(str(plain(value)), value)
    return Typed(str(value), float(max(-_HUGE, min(value, _HUGE)))) if isinstance(value, int | Decimal) else str(value)


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet might run. `unguard` takes it off."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def header_key(text: str) -> str:
    """Headers match whatever their case, and with spaces or hyphens for underscores."""
    return text.casefold() if text.isalnum() or len(text) > 5000 else _SPACING.sub("_", text.strip().casefold())


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?P<group>[{separators}' \u00a0\u202f’])\d{{3}}(?:(?P=group)\d{{3}})*|\d*"
    return re.compile(rf"(?P<sign>[+-]?)(?P<whole>{whole})(?P<part>[{mark}]\d*)?(?P<rest>[eE][+-]?\d+|\s*%)?")


_CONVENTIONS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(cell: str) -> dict[str, str]:
    """The cell in plain notation, under each decimal mark with which it is a number."""
    found = {}
    for mark, pattern in _CONVENTIONS.items():
        if match := pattern.fullmatch(cell.strip()):
            whole = match["whole"].replace(match["group"] or " ", "")
            found[mark] = match["sign"] + whole + (match["part"] or "").replace(",", ".") + (match["rest"] or "")
    return found


class Quantity(NamedTuple):
    """What a column's numbers stand for, as far as that changes how a cell reads."""

    threshold: bool = False  # a percent comes back negative
    value: bool = False  # true and false are 1 and 0
    signed: bool = False
    matrix: bool = False  # NA is an empty cell


AMOUNT = Quantity()
_TRUTHS = {"true": 1.0, "false": 0.0}


def is_number(cell: str) -> bool:
    """Whether a cell is written as a number, under either decimal mark."""
    if isinstance(cell, Typed):
        return cell.number is not None
    parts = cell.split("/")
    return len(parts) <= 2 and all(any(map(str.isdigit, part)) and readings(part) for part in parts)


def is_value(cell: str) -> bool:
    """Whether a matrix can hold a cell."""
    return cell.strip() in ("", "NA") or cell.strip().lower() in _TRUTHS or is_number(cell)


def read_cell(cell: str, mark: str | None, forced: bool, quantity: Quantity) -> float:
    """A cell's number, or NaN if it is empty. `mark` settles text such as 1,000."""
    parse = parse_signed if quantity.signed else parse_number
    if isinstance(cell, Typed):
        if cell.number is None:
            raise InputError(cell.fault)
        if quantity.matrix and math.isnan(cell.number):
            return math.nan
        if not quantity.threshold:
            return parse(cell.number)
        return parse_threshold(cell.number).amount if cell.percent is None else -_checked_percent(cell.percent)
    cell = cell.strip()
    if not cell or (quantity.matrix and cell == "NA"):
        return math.nan
    if quantity.value and cell.lower() in _TRUTHS:
        return _TRUTHS[cell.lower()]
    options = readings(cell)
    if mark in options:
        text = options[mark]
    elif forced and options:
        raise InputError(f"{quote(cell)} does not fit --decimal '{mark}'; correct the cell or the flag")
    elif len(set(options.values())) > 1:
        raise InputError(
            f"{quote(cell)} could be {options['.']} or {options[',']}; "
            "say which mark is the decimal one with --decimal . or --decimal ,"
        )
    else:
        text = next(iter(options.values()), cell)
    if quantity.threshold:
        amount, percent = parse_threshold(text)
        return -amount if percent else amount
    return parse(text[:-1]) / 100 if options and text.endswith("%") else parse(text)


def _checked_percent(percent: float) -> float:
    return percent if 0 < percent <= 100 else parse_threshold(f"{plain(percent)}%").amount


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text is a formula, whichever of the usual delimiters a spreadsheet splits at."""
    return "".join(",".join(map(_csv_cell, row)) + "\n" for row in rows)


def _csv_cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = guard(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
