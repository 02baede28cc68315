"""How a file was read, in words."""

from collections.abc import Iterator

from submodrank_cli.model.instance import Instance
from submodrank_cli.support.errors import listing, quote

_DIALECT = {
    "file": "{}",
    "files": "{} files",
    "encoding": "{}",
    "decimal": "decimal mark {!r}",
    "header_line": "header on line {}",
    "split": "lists split at {!r}",
    "at_least": "values of {:g} or more count 1",
}


def how_read(instance: Instance) -> Iterator[str]:
    """Nothing for our own JSON, which leaves nothing to choose."""
    reading = instance.reading
    if "neighbours" in reading:
        yield f"similarities kept: each element's {reading['neighbours']} nearest, and a few landmarks"
    if "layout" not in reading:
        if reading.get("format", "json") not in ("json", "jsonl"):
            yield f"format: {reading['format']}"
        return
    if reading["layout"] == "matrix":
        across = "elements" if reading["rows"] == "functions" else "functions"
        numbered = ", numbered from 1" * (reading["rows"][:-1] not in reading["columns"])
        examples = listing(getattr(instance, across), 3)
        yield f"layout: matrix; rows are {reading['rows']}{numbered}; columns are {across}: {examples}"
    else:
        yield f"layout: {reading['layout']} table; rows are {reading['rows']}"
    if roles := [f"{role} = {quote(name) if name else 'the first'}" for role, name in reading["columns"].items()]:
        yield f"columns: {', '.join(roles)}"
    dialect = (_DIALECT.get(key, key + " {!r}").format(value) for key, value in reading["dialect"].items())
    yield f"file: {', '.join(dialect)}"
    ignored = reading["ignored_columns"]
    if (
        skipped := [f"{'column' if len(ignored) == 1 else 'columns'} {listing(ignored, 12)}"] * bool(ignored)
        + reading["skipped"]
    ):
        yield f"skipped: {'; '.join(skipped)}"
