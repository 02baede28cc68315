"""The options that change an instance after it was read, whatever its format."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from submodrank_cli.formats.options import Path, ReadOptions
from submodrank_cli.model.curves import LINEAR
from submodrank_cli.model.instance import Instance
from submodrank_cli.support.quantities import parse_threshold

if TYPE_CHECKING:
    from submodrank_cli.formats.layouts import side_table


class Adjustments:
    """Reads its side files once."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._side_tables: dict[str, side_table.SideTable] = {}
        for role in ("weight", "cost", "label"):
            if (path := options.get(f"{role}s")) is not None:
                from submodrank_cli.formats.layouts.side_table import SideTable

                self._side_tables[role] = SideTable(cast(Path, path), options, role)

    def applied(self, instance: Instance, one_of_many: bool) -> Instance:
        options = self._options
        strict = not one_of_many and not options.get("ignore_extra")
        if options.get("unit_costs"):
            instance = replace(instance, cost=np.ones(len(instance.elements)))
        if table := self._side_tables.get("cost"):
            instance = replace(instance, cost=table.numbers(instance, instance.cost, strict))
        if table := self._side_tables.get("weight"):
            instance = replace(instance, weight=table.numbers(instance, instance.weight, strict))
        if table := self._side_tables.get("label"):
            instance = replace(instance, labels=table.labels(instance))
        if options.get("set_cover"):
            instance = instance.as_set_cover()
        if "threshold" in options:
            instance = instance.with_threshold(parse_threshold(options["threshold"]))
        return instance.with_curve(LINEAR) if "penalty" in options else instance
