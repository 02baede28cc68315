"""Terminal text through rich, with users' text kept as text."""

import io

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from submodrank_cli.report.grids import Cell, Grid
from submodrank_cli.report.terminal.screen import Screen
from submodrank_cli.report.words import shortened, visible

_LONGEST_CELL = 200
_BAR, _SHORT_BAR = 10, 4
_ASCII_RULE = box.Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)


class Page:
    """Collects lines and tables."""

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._text = io.StringIO()
        self._console = Console(
            file=self._text,
            width=screen.width,
            force_terminal=screen.colour,
            color_system="standard" if screen.colour else None,
            legacy_windows=False,
            markup=False,
            emoji=False,
            highlight=False,
        )

    def _safe(self, text: str, most: int = _LONGEST_CELL) -> str:
        """Escapes are written here, not on output, so that columns are as wide as what they show."""
        encoding = self._screen.encoding
        return visible(shortened(text, most)).encode(encoding, "backslashreplace").decode(encoding)

    def title(self, name: str, rest: str) -> None:
        self._console.print(Text.assemble((self._safe(name), "bold"), ": ", self._safe(rest)))

    def say(self, sentence: str, style: str = "") -> None:
        self._console.print(Text(self._safe(sentence, 1000), style))

    def _cell(self, cell: Cell, bar: int) -> str:
        if isinstance(cell, list):
            marks = "▁▂▃▄▅▆▇█" if self._screen.unicode else "_.:-=+*#"
            return "".join(marks[int(share * 7)] for share in cell)
        if isinstance(cell, float):
            filled = bar if cell >= 1 else min(bar - 1, round(cell * bar))  # full only for all of it
            full, empty = "█░" if self._screen.unicode else "#."
            return full * filled + empty * (bar - filled)
        return self._safe(cell or "")

    def table(self, grid: Grid) -> None:
        """Where it is too wide, bars shrink first and then text wraps. Nothing is cut off."""
        columns, rows = grid.without_empty_columns()
        if not columns:
            return
        for bar in (_BAR, _SHORT_BAR):
            cells = [[self._cell(cell, bar) for cell in row] for row in rows]
            widths = [
                max(map(cell_len, [*column.title.split("\n"), *(row[c] for row in cells)]))
                for c, column in enumerate(columns)
            ]
            if sum(widths) + 2 * (len(widths) - 1) <= self._screen.width:
                break
        rule = box.SIMPLE_HEAD if self._screen.unicode else _ASCII_RULE
        table = Table(box=rule, show_edge=False, pad_edge=False, collapse_padding=True)
        for (title, kind), width in zip(columns, widths, strict=True):
            table.add_column(
                title,
                justify="right" if kind == "number" else "left",
                style="cyan" if kind == "bar" else "",
                overflow="fold",
                no_wrap=kind != "text",
                min_width=min(width, 7) if kind == "text" else width,
            )
        for row in cells:
            table.add_row(*map(Text, row))
        self._console.print()
        self._console.print(table, crop=False)
        self._console.print()

    def text(self) -> str:
        return "".join(line.rstrip() + "\n" for line in self._text.getvalue().rstrip().split("\n"))
