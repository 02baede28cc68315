"""The best order of a reduced problem so far."""

import numpy as np

from submodrank_cli.model.evaluation import ROUNDING, Evaluation, evaluate_model
from submodrank_cli.model.form_kernel import Model
from submodrank_cli.support.arrays import Floats, Ints, completed, suffix_sums


class Incumbent:
    """Its cost comes from the evaluator, whatever a search believes."""

    def __init__(self, model: Model, order: Ints) -> None:
        self.model = model
        self.evaluation = self._evaluate(order)

    def _evaluate(self, order: Ints) -> Evaluation:
        return evaluate_model(self.model, completed(order, len(self.model.cost)))

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def order(self) -> Ints:
        """The needed prefix."""
        return self.evaluation.order[: self.evaluation.needed]

    def offer(self, order: Ints, margin: float = ROUNDING) -> bool:
        """Take an order if it is better by more than a relative margin."""
        evaluation = self._evaluate(order)
        better = evaluation.cost < self.cost * (1 - margin)
        if better:
            self.evaluation = evaluation
        return better

    def waiting_at(self, times: Floats) -> Floats:
        """The weight that still waits once the elements that end by each time have run."""
        return suffix_sums(self.evaluation.relief)[np.searchsorted(self.evaluation.time, times, "right")]
