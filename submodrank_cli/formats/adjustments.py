"""The options that change an instance after it was read, whatever its format."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.model.curves import LINEAR
from submodrank_cli.model.instance import Instance
from submodrank_cli.support.quantities import parse_threshold

if TYPE_CHECKING:
    from submodrank_cli.formats.tables.side_table import SideTable


class Adjustments:
    """Reads its side files once."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._side_tables: dict[str, SideTable] = {}
        for names, path in (
            (("function", "weight"), options.get("weights")),
            (("element", "cost"), options.get("costs")),
        ):
            if path is not None:
                from submodrank_cli.formats.tables.side_table import read_side_table

                self._side_tables[names[1]] = read_side_table(path, options, names)

    def applied(self, instance: Instance, one_of_many: bool) -> Instance:
        options = self._options
        strict = not one_of_many and not options.get("ignore_extra")
        if options.get("unit_costs"):
            instance = replace(instance, cost=np.ones(len(instance.elements)))
        if table := self._side_tables.get("cost"):
            instance = replace(instance, cost=table.applied(instance.elements, instance.cost, "element", strict))
        if table := self._side_tables.get("weight"):
            instance = replace(instance, weight=table.applied(instance.functions, instance.weight, "function", strict))
        if options.get("set_cover"):
            instance = instance.as_set_cover()
        if "threshold" in options:
            instance = instance.with_threshold(parse_threshold(options["threshold"]))
        return instance.with_curve(LINEAR) if "penalty" in options else instance
