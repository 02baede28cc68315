"""The one rule for ids, numbers and thresholds, wherever they come from."""

import math
import re
from functools import lru_cache
from numbers import Integral, Real
from typing import NamedTuple

from submodrank_cli.support import limits
from submodrank_cli.support.errors import InputError, quote

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"\s*({_DECIMAL})\s*(?:/\s*({_DECIMAL})\s*)?")


class Threshold(NamedTuple):
    amount: float
    percent: bool

    def written(self) -> float | str:
        return f"{plain(self.amount)}%" if self.percent else plain(self.amount)


def plain(number: float) -> float:
    """Whole numbers as ints, so that they are written without a point."""
    return int(number) if abs(number) < 2**53 and number == int(number) else number


def parse_id(value: object) -> str:
    if isinstance(value, str) and value:
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    raise InputError(f"{quote(value)} is not an id; use text that is not empty, or a whole number")


def parse_number(value: object) -> float:
    """A finite number that is not negative, given as a number, as text or as a fraction in text."""
    if type(value) is float and 0 < value <= limits.LARGEST_NUMBER:
        return value
    number = _as_float(value)
    if math.isnan(number):
        raise InputError(f'{quote(value)} is not a number; write one such as 2, 0.5 or "1/3"')
    if number < 0:
        raise InputError(f"{quote(value)} is negative; use 0 or more")
    if number > limits.LARGEST_NUMBER:
        raise InputError(f"{quote(value)} is too large; use a finite number up to {limits.LARGEST_NUMBER:g}")
    return abs(number)


def parse_signed(value: object) -> float:
    """The same, but it may be negative: a rating or a score."""
    number = _as_float(value)
    return number if -limits.LARGEST_NUMBER <= number < 0 else parse_number(-number if number < 0 else value)


def _as_float(value: object) -> float:
    if isinstance(value, str) and (match := _NUMBER.fullmatch(value)):
        divisor = float(match[2] or 1)
        return float(match[1]) / divisor if divisor else math.nan
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.inf


def parse_share(value: object) -> float:
    """A fraction of 1, or a percent such as "95%"."""
    percent = isinstance(value, str) and value.rstrip().endswith("%")
    share = _as_float(str(value).rstrip()[:-1] if percent else value)
    if not 0 <= share <= (100 if percent else 1):
        raise InputError(
            f'{quote(value)} is not a share; use a percent up to 100 such as "95%", or a number from 0 to 1'
        )
    return float(f"{share!r}e-2") if percent and "e" not in repr(share) else share / (100 if percent else 1)


def parse_threshold(value: object) -> Threshold:
    """A positive number, or a percent such as "80%"."""
    return _text_threshold(value) if type(value) is str else _threshold(value)


def _threshold(value: object) -> Threshold:
    percent = isinstance(value, str) and value.rstrip().endswith("%")
    amount = _as_float(str(value).rstrip()[:-1] if percent else value)
    if not 0 < amount <= (100 if percent else limits.LARGEST_NUMBER):
        raise InputError(
            f'{quote(value)} is not a threshold; use a number above 0, or a percent up to 100 such as "80%"'
        )
    return Threshold(amount, percent)


_text_threshold = lru_cache(1024)(_threshold)
