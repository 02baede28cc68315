"""What the place that shows a table can do."""

from typing import NamedTuple

SCREENFUL = 20


class Screen(NamedTuple):
    width: int
    colour: bool
    encoding: str
    top: int | None  # rows to show: None for a screenful, 0 for all

    @property
    def unicode(self) -> bool:
        return self.encoding.lower().startswith("utf")

    @property
    def rows(self) -> int | None:
        """The most rows of a table; None for no limit."""
        return SCREENFUL if self.top is None else self.top or None
