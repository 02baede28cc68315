"""coverage.py's data file, by its documented schema. Its own API would make an object per line and test."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from submodrank_cli.support.errors import InputError, quote

_SCHEMA = 7
_TABLES = {"coverage_schema", "file", "context", "line_bits", "arc"}
_ARC_SHIFT = 32


class CoverageFile:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        if (
            not {name for (name,) in connection.execute("select name from sqlite_master where type = 'table'")}
            >= _TABLES
        ):
            raise InputError("is an SQLite database, but not coverage.py data; export a table of test and line as CSV")
        if (schema := connection.execute("select version from coverage_schema").fetchone()) != (_SCHEMA,):
            raise InputError(
                f"has coverage.py's schema {quote(schema and schema[0])}, not {_SCHEMA}; use coverage.py 5 to 7"
            )
        self.files: dict[int, str] = dict(connection.execute("select id, cast(path as text) from file"))
        self.contexts: dict[int, str] = dict(connection.execute("select id, cast(context as text) from context"))

    @property
    def has_arcs(self) -> bool:
        return bool(self._connection.execute("select 1 from arc limit 1").fetchone())

    def lines(self) -> Iterator[tuple[int, int, int]]:
        """(file, context, bits), where bit k stands for line k."""
        for file, context, bits in self._connection.execute("select file_id, context_id, numbits from line_bits"):
            yield file, context, int.from_bytes(bits, "little")

    def arcs(self) -> Iterator[tuple[int, int, str]]:
        """(file, context, arcs), where the arcs are from × 2³² + to, with commas between them."""
        packed = f"group_concat((fromno << {_ARC_SHIFT}) + tono)"
        ran = "max(fromno) > 0 or max(tono) > 0"  # a generator that is closed unstarted leaves an arc, but runs no line
        return self._connection.execute(f"select file_id, context_id, {packed} from arc group by 1, 2 having {ran}")


@contextmanager
def opened(path: Path) -> Iterator[CoverageFile]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as connection:
            yield CoverageFile(connection)
    except (sqlite3.Error, KeyError, TypeError) as error:
        raise InputError(f"is not readable coverage.py data ({quote(str(error), 120)}); record it again") from None
