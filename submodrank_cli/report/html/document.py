"""`--report`: one HTML file that needs no network and runs no script."""

from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files

from submodrank_cli.report.grids import Grid
from submodrank_cli.report.html.charts import text
from submodrank_cli.support.errors import count
from submodrank_cli.version import __version__

OPEN_ROWS = 25
_MOST_ROWS = 1000
_MOST_TABLE_BYTES = 900_000


def page(instance: str, subtitle: str, sections: Sequence[str]) -> str:
    name, style = text(instance), files(__package__).joinpath("report.css").read_text("utf-8")
    head, foot = (
        f'<h1>{name}</h1><p class="quiet">{text(subtitle, 400)}.</p>',
        f"<footer>Made by submodrank {__version__}.</footer>",
    )
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
        f"<title>{name} - submodrank</title><style>\n{style}</style></head><body>\n"
        + "\n".join([head, *sections, foot])
        + "\n</body></html>\n"
    )


def section(title: str, caption: str) -> str:
    return f'<h2>{title}</h2><p class="quiet">{caption}</p>'


def cards(figures: Mapping[str, str], sentences: Sequence[str]) -> str:
    shown = "".join(f"<div><dt>{title}</dt><dd>{value}</dd></div>" for title, value in figures.items())
    return f"<dl>{shown}</dl>" + "".join(f"<p>{text(sentence, 400)}</p>" for sentence in sentences)


def long_table(grid_of: Callable[[int], Grid], size: int, needed: int, adjective: str) -> str:
    """The first rows in sight, and more behind a click."""
    grid = grid_of(min(size, _MOST_ROWS, max(needed, OPEN_ROWS)))
    rows = grid.rows
    while len(rest := table(grid._replace(rows=rows[OPEN_ROWS:])).encode()) > _MOST_TABLE_BYTES:
        rows = rows[: len(rows) * 3 // 4]
    html = table(grid._replace(rows=rows[:OPEN_ROWS]))
    if len(rows) > OPEN_ROWS:
        html += f"<details><summary>Positions {OPEN_ROWS + 1} to {len(rows):,}</summary>{rest.decode()}</details>"
    if needed > len(rows):
        html += (
            f'<p class="quiet">{count(needed - len(rows), "more element")} {adjective}; --format csv lists them.</p>'
        )
    return html


def table(grid: Grid) -> str:
    grid = grid.without_empty_columns()
    shown = [
        (c, ' class="text"' * (column.kind == "text")) for c, column in enumerate(grid.columns) if column.kind != "bar"
    ]
    head = "".join(f"<th{kind}>{grid.columns[c].title}</th>" for c, kind in shown)
    body = "".join(
        "<tr>" + "".join(f"<td{kind}>{text(str(row[c] or ''))}</td>" for c, kind in shown) + "</tr>\n"
        for row in grid.rows
    )
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
