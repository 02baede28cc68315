"""Text in table cells: ids that must not become formulas, and numbers as each locale writes them."""

import re
from collections.abc import Iterable, Sequence

from submodrank_cli.support.errors import InputError, quote
from submodrank_cli.support.quantities import parse_number, parse_threshold

_FORMULA = re.compile(r"'*[=+\-@\s]")
_NEEDS_QUOTES = re.compile(r"""[",;\t\r\n]""")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet might run. `unguard` takes it off."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def header_key(text: str) -> str:
    """Headers match whatever their case, and with spaces or hyphens for underscores."""
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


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


def read_cell(cell: str, mark: str | None, forced: bool, threshold: bool) -> float:
    """A cell's number. `mark` settles cells such as 1,000. A percent threshold comes back negative."""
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
    if threshold:
        amount, percent = parse_threshold(text)
        return -amount if percent else amount
    return parse_number(text[:-1]) / 100 if options and text.endswith("%") else parse_number(text)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text is a formula, whichever of the usual delimiters a spreadsheet splits at."""
    return "".join(",".join(map(_csv_cell, row)) + "\n" for row in rows)


def _csv_cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = guard(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
