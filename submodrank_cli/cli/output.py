"""Where results go: standard output, or a file that is replaced in one step."""

import os
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, Self

import typer

from submodrank_cli.cli.terminal import terminal
from submodrank_cli.formats.source import STDIN, suffix
from submodrank_cli.report.terminal.screen import Screen
from submodrank_cli.report.words import visible
from submodrank_cli.support.errors import InputError

_BY_EXTENSION = {
    ".json": "json",
    ".jsonl": "json",
    ".csv": "csv",
    ".txt": "ids",
    ".run": "trec",
    ".trec": "trec",
}
_PIPED_WIDTH = 200


def choose_format(
    form: str | None,
    json: bool,
    output: str | None,
    allowed: Collection[str],
    by_extension: Mapping[str, str] = _BY_EXTENSION,
) -> str:
    """The flags decide, then the output's extension. The first allowed format is the default."""
    if json and form not in (None, "json"):
        raise typer.BadParameter(f"--json and --format {form} disagree; give one")
    implied = by_extension.get(suffix(output or ""), "")
    return "json" if json else form or (implied if implied in allowed else next(iter(allowed)))


def screen_for(output: str | None, top: int | None) -> Screen:
    to_stdout = output in (None, STDIN)
    on_terminal = to_stdout and sys.stdout.isatty()
    return Screen(
        width=shutil.get_terminal_size().columns if on_terminal or "COLUMNS" in os.environ else _PIPED_WIDTH,
        colour=on_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb",
        encoding=sys.stdout.encoding if to_stdout else "utf-8",
        top=top,
    )


def check_paths(inputs: Collection[str], outputs: Collection[str | None]) -> None:
    """Before any work: standard input has one reader, and no output lands on an input or on another output."""
    if list(inputs).count(STDIN) > 1:
        raise typer.BadParameter("standard input can be read only once; give the other input as a file")
    written = [path for path in outputs if path not in (None, STDIN)]
    taken = {os.path.realpath(path) for path in inputs} if written else set()
    for path in filter(None, written):
        real = os.path.realpath(path)
        if real in taken and not _is_device(path):
            raise InputError(f"{path} is also read or written by this command; write to another file")
        if os.path.isdir(real) or not os.path.isdir(os.path.dirname(real)):
            raise InputError(f"{path} cannot be written; name a file in a folder that exists")
        taken.add(real)


def _is_device(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


class Sink:
    """A file keeps its old content unless `keep` was called. A name that ends in .gz is packed."""

    def __init__(self, path: str | None, styled: bool = False) -> None:
        self._path = None if path == STDIN else path
        self._styled = styled  # the text is a table, already safe for a terminal and in need of its encoding
        self._draft: str | None = None
        self._kept = False
        self._file: IO[bytes] = sys.stdout.buffer

    def __enter__(self) -> Self:
        if self._path is not None:
            if not _is_device(self._path) and not self._path.startswith("/dev/std"):
                folder, name = os.path.split(os.path.realpath(self._path))
                self._draft = os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}.tmp")
            with self._reporting():
                self._file = open(self._draft or self._path, "xb" if self._draft else "ab")
        return self

    def write(self, content: str | bytes) -> None:
        if isinstance(content, str):
            shown = self._path is None and sys.stdout.isatty()
            encoding = sys.stdout.encoding if self._path is None and (self._styled or shown) else "utf-8"
            content = visible(content, "\n\t") if shown and not self._styled else content
            content = content.encode(encoding, "backslashreplace")
        if self._path and self._path.lower().endswith(".gz"):
            import gzip

            content = gzip.compress(content, 6, mtime=0)
        with self._reporting(), terminal().paused():
            self._file.write(content)
            self._file.flush()

    def keep(self) -> None:
        self._kept = True

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._path is None:
            return
        try:
            with self._reporting():
                self._file.close()
                if self._draft and self._kept and kind in (None, KeyboardInterrupt):
                    target = os.path.realpath(self._path)
                    with suppress(FileNotFoundError):
                        shutil.copymode(target, self._draft)
                    os.replace(self._draft, target)
        finally:
            if self._draft and os.path.exists(self._draft):
                os.unlink(self._draft)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(
                f"{self._path or 'standard output'} cannot be written ({error.strerror}); check the place and its space"
            ) from None


def write_whole(path: str | None, content: str | bytes) -> None:
    with Sink(path) as sink:
        sink.write(content)
        sink.keep()
