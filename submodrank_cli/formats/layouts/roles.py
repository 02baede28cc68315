"""A table's cells by role, with errors that name their place."""

import numpy as np

from submodrank_cli.formats.tables.cells import Quantity
from submodrank_cli.formats.tables.columns import Coded
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.support.arrays import Flags, Floats
from submodrank_cli.support.errors import InputError, quote


class Rows:
    def __init__(self, table: Table, roles: dict[str, int]) -> None:
        self.table, self.roles, self.size = table, roles, len(table.lines)

    def ids(self, role: str) -> tuple[Coded, Flags]:
        """The ids, with the empty one left out of the labels, and which rows have one."""
        if role not in self.roles:
            return Coded(np.zeros(self.size, np.uint32), []), np.zeros(self.size, bool)
        coded = self.table.ids(self.roles[role])
        empty = coded.code("")
        if empty < 0:
            return coded, np.ones(self.size, bool)
        filled = coded.codes != empty
        codes = np.where(filled, coded.codes - (coded.codes > empty), 0).astype(np.uint32)
        return Coded(codes, coded.labels[:empty] + coded.labels[empty + 1 :]), filled

    def numbers(self, role: str, signed: bool = False) -> Floats | None:
        quantity = Quantity(threshold=role == "threshold", value=role == "value", signed=signed)
        return self.table.numbers(self.roles[role], quantity) if role in self.roles else None

    def labels(self) -> dict[str, str]:
        """Element → its label, from cells that are empty or agree."""
        (elements, named), (labels, labelled) = self.ids("element"), self.ids("label")
        codes = np.where(named & labelled, labels.codes, np.nan)
        settled = self.settle("label", codes, elements, named, np.full(len(elements.labels), np.nan))
        return {elements.labels[e]: labels.labels[int(settled[e])] for e in np.flatnonzero(settled >= 0).tolist()}

    def cell(self, row: int, role: str) -> str:
        codes, labels = self.table.columns[self.roles[role]].coded()
        return quote(labels[codes[row]].strip())

    def refuse(self, bad: Flags, role: str, message: str) -> None:
        """Raise for the first bad row. `{}` in the message stands for its cell."""
        if bad.any():
            row = int(bad.argmax())
            if role in self.roles:
                message = message.replace("{}", self.cell(row, role))
            raise InputError(f"{self.table.place(row, self.roles.get(role))}: {message}")

    def settle(self, role: str, cells: Floats | None, owner: Coded, owned: Flags, default: Floats) -> Floats:
        """One number per owner, from cells that are empty or agree."""
        if cells is None:
            return default
        given = ~np.isnan(cells)
        self.refuse(given & ~owned, role, "{} belongs to nothing in this row; empty the cell")
        settled = default.copy()
        settled[owner.codes[given][::-1]] = cells[given][::-1]  # of repeated writes the last stays
        if given.any() and (conflict := given & (cells != settled[owner.codes])).any():
            code = owner.codes[conflict.argmax()]
            first = int((given & (owner.codes == code)).argmax())
            earlier = f"{self.cell(first, role)} on {self.table.place(first)}"
            self.refuse(
                conflict,
                role,
                f"{{}} for {quote(owner.labels[code])} conflicts with {earlier}; make them agree",
            )
        return settled
