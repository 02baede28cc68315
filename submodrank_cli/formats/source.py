"""Bytes from a file or standard input: unpacked, within limits, and turned into UTF-8."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from pathlib import PurePath
from typing import IO, NamedTuple

from submodrank_cli.formats.options import Path
from submodrank_cli.support import limits, notices
from submodrank_cli.support.errors import InputError, quote

STDIN = "-"
_CHUNK = 1 << 24
_KEPT_UNCOUNTED = 1 << 26
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Source(NamedTuple):
    path: str
    data: bytes
    members: tuple[tuple[str, bytes], ...] = ()  # the files of a Parquet data set, by their path within it

    @property
    def suffix(self) -> str:
        return suffix(self.path)


def _unpacked_name(path: str) -> PurePath:
    return PurePath(path[:-3] if path.lower().endswith(".gz") else path)


def suffix(path: str) -> str:
    name = _unpacked_name(path)
    return name.name if name.name in (".coverage", ".submodrank") else name.suffix.lower()


def stem(path: str) -> str:
    return "stdin" if path == STDIN else _unpacked_name(path).stem or path


def shown(path: Path) -> str:
    return "standard input" if path == STDIN else os.fspath(path)


def read_source(path: Path) -> Source:
    path = os.fspath(path)
    try:
        if path == STDIN:
            data = _read_stream(sys.stdin.buffer)
        elif is_data_set(path):
            return _read_data_set(path)
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                limits.check(size, limits.BYTES, "bytes")
                data = file.read() if size else _read_stream(file)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    return Source(path, _gunzip(data) if data.startswith(b"\x1f\x8b") else data)


def is_data_set(path: str) -> bool:
    return suffix(path) == ".parquet" and os.path.isdir(path)


def _read_data_set(folder: str) -> Source:
    """Names that start with . or _ are a writer's own bookkeeping. Numbers in names sort as numbers."""
    paths = []
    for root, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "_")) or "=" in name]
        paths += [os.path.join(root, name) for name in names if not name.startswith((".", "_"))]
    if not paths:
        raise InputError("the data set has no files; check the step that wrote it")
    limits.check(sum(map(os.path.getsize, paths)), limits.BYTES, "bytes")
    paths.sort(key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path))
    files = []
    for path in paths:
        with open(path, "rb") as file:
            files.append((os.path.relpath(path, folder), file.read()))
    return Source(folder, b"", tuple(files))


def _chunks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    total = 0
    while chunk := stream.read(_CHUNK):
        if total == 0 and not chunk[:4096].strip(b"\0"):
            raise InputError("holds only NUL bytes where it starts; check that it is the right file")
        total += len(chunk)
        limits.check(total, limits.BYTES, "unpacked bytes")
        yield chunk


def _read_stream(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    buffer = io.BytesIO()
    buffer.writelines(_chunks(stream))
    return buffer.getvalue()


def _gunzip(data: bytes) -> bytes:
    import gzip
    import zlib

    try:
        with gzip.open(io.BytesIO(data)) as stream:
            head = stream.read(_KEPT_UNCOUNTED)
            if len(head) < _KEPT_UNCOUNTED:
                return head
            # A gzip file's own size field can lie, so a large one is measured before it is kept.
            stream.seek(0)
            for _ in _chunks(stream):
                pass
            stream.seek(0)
            return _read_stream(stream)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error}); fetch or pack it again") from None


def to_utf8(source: Source, encoding: str | None) -> bytes:
    return decoded(source, encoding)[0]


def decoded(source: Source, encoding: str | None) -> tuple[bytes, str]:
    """The text as UTF-8, and what it was: a byte-order mark decides, then valid UTF-8, then `encoding`."""
    data = source.data
    found = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not found and b"\0" in data[:4096]:
        found = encoding or _unmarked_utf16(data)
    elif not found and not _is_utf8(data):
        found = encoding or _western_code_page(source)
    data = _recode(data, found) if found else data
    if (nul := data.find(b"\0")) >= 0:
        raise InputError(f"line {_line_at(data, nul)} holds a NUL byte; save it as text, or set --encoding")
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if data.endswith(b"\x1a"):  # the end-of-file mark of DOS tools
        data = data[:-1]
    if not data or data.isspace():
        raise InputError("is empty; check the step that wrote it")
    return data, found or "utf-8"


def lines(data: bytes) -> list[str]:
    """Split at LF, CRLF and CR only: other separators that Unicode knows may be part of an id."""
    return [line.decode() for line in data.replace(b"\r\r\n", b"\n").splitlines()]


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK], start + _CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"--encoding {quote(encoding)} is unknown; use a name such as cp1252 or utf-16") from None
    except UnicodeError as error:
        line = _line_at(data, getattr(error, "start", 0))
        raise InputError(
            f"line {line} is not valid {encoding}; repair it, or name the right encoding with --encoding"
        ) from None


def _unmarked_utf16(data: bytes) -> str:
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) < min(len(data), 4096) / 8 or min(even, odd) > max(even, odd) / 4:
        raise InputError("is not text; check that it is the right file, or set --encoding")
    return "utf-16-be" if even > odd else "utf-16-le"


def _western_code_page(source: Source) -> str:
    """Western European text has its accented letters one or two at a time, among ASCII ones."""
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf", source.data):
        return "utf-8"  # part of it plainly is, so the rest is damage to report
    foreign = re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", source.data)
    if foreign:
        raise InputError(
            f"line {_line_at(source.data, foreign.start())} is neither UTF-8 nor Western European text; "
            "name the file's encoding, as in --encoding cp1251 or --encoding shift_jis"
        )
    notices.note(f"{shown(source.path)} is not UTF-8 and was read as Windows-1252; --encoding names another")
    return "cp1252"
