"""Unified diffs: which lines of each file changed, before the change and after it."""

import codecs
import re
from dataclasses import dataclass, field

from submodrank_cli.support.errors import InputError, quote

_HUNK = re.compile(r"@@ -(\d{1,9})(?:,(\d{1,9}))? \+(\d{1,9})(?:,(\d{1,9}))? @@")
_INDEX = re.compile(r"index ([0-9a-f]+)\.\.([0-9a-f]+)")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


@dataclass
class Side:
    """A file before or after the change."""

    path: str | None  # None if it does not exist
    blob: str = ""  # the start of git's name for its content
    blocks: list[list[int]] = field(default_factory=list)  # per change, the lines that stand for it here
    blank: set[int] = field(default_factory=set)  # lines known to be empty


@dataclass
class Change:
    old: Side
    new: Side
    places: list[int | None] = field(default_factory=list)  # per change, its first new line of code, if it has any


def read_diff(data: bytes) -> list[Change]:
    lines = _COLOUR.sub("", data.decode(errors="replace")).replace("\r\n", "\n").removesuffix("\n").split("\n")
    changes, blobs, k = list[Change](), ("", ""), 0
    while k < len(lines):
        if found := _INDEX.match(lines[k]):
            blobs = found[1], found[2]
        elif lines[k].startswith("--- ") and lines[k + 1 : k + 2] and lines[k + 1].startswith("+++ "):
            old, new = _paths(lines[k][4:], lines[k + 1][4:])
            changes.append(Change(Side(old, blobs[0]), Side(new, blobs[1])))
            blobs, k = ("", ""), k + 1
        elif lines[k].startswith("@@"):
            if not changes or not (found := _HUNK.match(lines[k])):
                raise InputError(f"line {k + 1}: {quote(lines[k])} is no hunk of a two-way diff; use `git diff REF`")
            k = _read_hunk(changes[-1], found, lines, k)
        k += 1
    if (
        not changes
        and data.strip()
        and not any(line.startswith(("diff ", "Only in ", "Binary files ")) for line in lines)
    ):
        raise InputError("is not a unified diff; write it with `git diff REF` or `diff -u`")
    return changes


def _paths(*given: str) -> list[str | None]:
    """Without git's a/ and b/, or the two folders that `diff -r` compared."""
    paths = [text.partition("\t")[0].strip() for text in given]
    paths = [
        codecs.escape_decode(path[1:-1])[0].decode(errors="replace") if path.startswith('"') else path for path in paths
    ]
    heads = [path.partition("/")[0] for path in paths if "/" in path and path != "/dev/null"]
    prefixed = len(set(heads)) == 2 or heads in (["a"], ["b"])
    if prefixed and len({path.partition("/")[2] for path in paths}) == 2 and len(heads) == 2:
        prefixed = max(map(len, heads)) == 1  # a rename across folders
    return [None if path == "/dev/null" else path.partition("/")[2] if prefixed else path for path in paths]


def _read_hunk(change: Change, head: re.Match[str], lines: list[str], k: int) -> int:
    """Returns the index of its last line."""
    sides, left = (change.old, change.new), [int(head[2] or 1), int(head[4] or 1)]
    at = [int(head[1]) + (not left[0]), int(head[3]) + (not left[1])]  # an empty range names the line before it
    block: tuple[list[str], list[str]] = ([], [])
    while any(left):
        k += 1
        sign = (lines[k][:1] or " ") if k < len(lines) else ""
        if sign == "\\":
            continue
        held = {" ": (0, 1), "-": (0,), "+": (1,)}.get(sign, ())
        if not held or not all(left[side] for side in held):
            raise InputError(
                f"line {k + 1}: the hunk above is shorter than its header says; check that the diff is complete"
            )
        if sign == " ":
            _close(change, block, at)
        for side in held:
            block[side].extend([lines[k][1:]] * (sign != " "))
            sides[side].blank.update([at[side]] * (not lines[k][1:].strip()))
            at[side], left[side] = at[side] + 1, left[side] - 1
    _close(change, block, at)
    return k


def _close(change: Change, block: tuple[list[str], list[str]], at: list[int]) -> None:
    """Where one side has no lines of its own, the two lines around the gap stand for them, if it lies within code."""
    if not any(block):
        return
    for side, own, other, end in zip((change.old, change.new), block, block[::-1], at, strict=True):
        first = next((line for line in other if line.strip()), "")
        inside = first[:1].isspace() and not first.lstrip().startswith(("def ", "async def ", "class ", "@"))
        side.blocks.append(list(range(end - len(own), end)) if own else [end - 1, end] * inside)
    code = (
        k for k, line in enumerate(block[1]) if line.strip() and not line.lstrip().startswith(("# ", "//", "/*", "* "))
    )
    change.places.append(next((at[1] - len(block[1]) + k for k in code), None))
    for held in block:
        held.clear()
