"""JSON text to Python data, refusing what the standard parser would let through silently."""

import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from submodrank_cli.support import limits
from submodrank_cli.support.errors import InputError, quote

_LARGE = 1 << 18


class _Repeats(dict[str, Any]):
    key: str


def json_path(steps: Sequence[str | int]) -> str:
    """A place in a document, such as functions[0].values.wiki."""
    parts = (f".{s}" if isinstance(s, str) and s.isidentifier() and len(s) < 60 else f"[{quote(s)}]" for s in steps)
    return "".join(parts).removeprefix(".") or "top level"


def parse_json(data: bytes) -> Any:
    """A large document is first parsed the fast way. It has no repeated key if it has a key for every colon."""
    if len(data) > _LARGE:
        keys = 0

        def counted(node: dict[str, Any]) -> dict[str, Any]:
            nonlocal keys
            keys += len(node)
            return node

        with suppress(ValueError, RecursionError):
            document = json.loads(data.decode(), object_hook=counted)
            if keys == _possible_keys(data):
                return document
            del document
    return _parse_watchfully(data)


def _possible_keys(data: bytes) -> int:
    """Colons after a quote or white space. Others are within strings."""
    text, total = np.frombuffer(data, np.uint8), 0
    for start in range(0, len(text), _LARGE):
        piece = text[start : start + _LARGE + 1]
        total += int(np.count_nonzero((piece[1:] == ord(":")) & (piece[:-1] <= ord('"'))))
    return total


def _parse_watchfully(data: bytes) -> Any:
    repeated: list[_Repeats] = []

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) == len(pairs):
            return result
        repeated.append(_Repeats(result))
        repeated[-1].key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        return repeated[-1]

    try:
        document = json.loads(data.decode(), object_pairs_hook=build)
    except json.JSONDecodeError as error:
        raise InputError(_syntax_message(error)) from None
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        raise InputError("holds a number with thousands of digits; shorten it") from None
    if repeated:
        _refuse_repeats(document, [])
    return document


def _syntax_message(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 200].strip()
    if not rest or error.msg.startswith("Unterminated"):
        remedy = "the JSON ends early; check that the file is complete"
    elif error.msg == "Extra data":
        remedy = f"more follows the JSON, {quote(rest, 24)}; for one instance per line use --from jsonl"
    else:
        remedy = f"not valid JSON at {quote(rest, 24)} ({error.msg.lower()}); check the commas, quotes and brackets"
    line = f"line {error.lineno}, " if "\n" in error.doc else ""
    return f"{line}column {error.colno}: {remedy}"


def _too_deep() -> InputError:
    return InputError(f"is nested deeper than the limit of {limits.NESTING} levels; flatten it")


def _refuse_repeats(node: Any, path: list[str | int]) -> None:
    if isinstance(node, _Repeats):
        raise InputError(f"{json_path(path)}: the key {quote(node.key)} is given twice; keep one")
    if len(path) > limits.NESTING:
        raise _too_deep()
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            _refuse_repeats(child, [*path, key])


def check_nesting(node: Any) -> None:
    """For free-form values. The models bound the depth of all others."""
    level = [node]
    for _ in range(limits.NESTING + 1):
        nested = (n.values() if isinstance(n, dict) else n for n in level if isinstance(n, dict | list))
        level = [child for children in nested for child in children]
        if not level:
            return
    raise _too_deep()
