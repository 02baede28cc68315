"""Finds the unit of which numbers are whole multiples, whatever their scale."""

from fractions import Fraction

import numpy as np

from submodrank_cli.support.arrays import Floats

_FINEST = 10**6  # the smallest number may hold at most this many units
_NOISE = 2.0**-50


def in_units(values: Floats) -> tuple[Floats, float] | None:
    """(whole numbers, unit) whose product is `values` up to rounding, or None if there is no such unit."""
    positive = values[values > 0]
    if not len(positive):
        return values, 1.0
    smallest, parts = float(positive.min()), 1
    while positive.max() < smallest / parts * 2.0**45:
        multiples = positive / smallest * parts
        off = np.abs(multiples - np.rint(multiples)) > multiples * _NOISE
        if not off.any():
            return np.rint(values / smallest * parts), smallest / parts
        finer = Fraction(float(multiples[off.argmax()])).limit_denominator(_FINEST // parts).denominator
        if finer == 1:
            break
        parts *= finer
    return None
