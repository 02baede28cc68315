"""Makes files as other programs save them, and shows what was read."""

import io

import openpyxl

import submodrank_cli as sr
from submodrank_cli.formats.tables import bulk, delimited
from submodrank_cli.formats.writers import to_document
from tests.conftest import cli


def force_bulk(monkeypatch):
    """Offer every CSV body to pyarrow. The list tells, for each, whether pyarrow read it."""
    taken, read = [], bulk.read_bulk

    def watched(*arguments):
        taken.append((table := read(*arguments)) is not None)
        return table

    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(bulk, "read_bulk", watched)
    return taken


def read(path, *flags):
    """Function → element → value, and what was said on standard error."""
    run = cli("convert", path, *flags, "--to", "jsonl")
    return {function["id"]: function["values"] for function in run.record["functions"]}, run.err


def content(path, **options):
    document = to_document(sr.load(path, **options))
    return {key: document[key] for key in ("elements", "functions")}


def workbook(change=lambda book: None, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for r, row in enumerate(rows, 1):
            for c, cell in enumerate(row, 1):
                value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                page.cell(r, c, value).number_format = shown
    change(book)
    book.save(saved)
    return saved.getvalue()
