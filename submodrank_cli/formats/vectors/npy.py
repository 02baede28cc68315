"""numpy's .npy files. The header is checked against the file's size first, and pickles are never loaded."""

import io
import math
import tokenize
from typing import Any

import numpy as np

from submodrank_cli.support.errors import InputError, quote


def read_array(data: bytes) -> Any:
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, by_column, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError, tokenize.TokenError) as error:
        raise InputError(f"is no .npy file ({quote(str(error), 80)}); write it with numpy.save") from None
    if kind.kind not in "biuf":
        held = "pickled objects, which are never loaded" if kind.hasobject else f"{quote(str(kind))}, not real numbers"
        raise InputError(f"holds {held}; save an array of floats with rows of one length")
    size, start = math.prod(shape), stream.tell()
    if min(shape, default=1) < 1:
        raise InputError(f"has the shape {quote(shape)}; give a row of numbers per candidate")
    if size * kind.itemsize != len(data) - start:
        raise InputError(
            f"has {len(data) - start:,} bytes of numbers, which does not fit its shape {quote(shape)}; "
            "check that it is complete, and holds one array"
        )
    return np.frombuffer(data, kind, size, start).reshape(shape, order="F" if by_column else "C")
