"""numpy and the kernel give one order, whichever shortcuts they take and wherever one hands over to the other."""

import numpy as np
import pytest

from benchmarks.ranking import synthetic
from submodrank_cli.model.instance import FILE_TYPES
from submodrank_cli.model.problem import prepare
from submodrank_cli.ranking import ranker
from submodrank_cli.ranking.compiled import CompiledRanking
from submodrank_cli.ranking.plain import Ranking
from submodrank_cli.ranking.ranker import NOTHING, ranked
from submodrank_cli.support.quantities import Threshold


def rescoring_everything(model):
    ranking, rest = Ranking(model, None, True, NOTHING, None), np.arange(len(model.cost))
    while len(rest) and (keys := ranking.scores(rest) / model.cost[rest]).any():
        first = (keys >= keys.max() * (1 - 1e-9)).argmax()
        ranking._place(rest[first])
        rest = np.delete(rest, first)
    return ranking.order


@pytest.mark.parametrize("kind", FILE_TYPES)
@pytest.mark.parametrize("shape", [(4, 1200, 1200), (60, 300, 200), (600, 300, 8)])
def test_both_paths_pick_what_rescoring_everything_picks(kind, shape, monkeypatch):
    monkeypatch.setenv("SUBMODRANK_JIT", "always")
    model = prepare(synthetic(*shape, kind, values=True).with_threshold(Threshold(90, True))).model
    plain, compiled = Ranking(model, None, True, NOTHING, None), CompiledRanking(model, True, NOTHING, None)
    list(plain.picks()), list(compiled.picks())
    assert plain.order == compiled.order.tolist() == rescoring_everything(model)
    assert (plain._roomy is not None) == (shape[2] > 8)
    if kind == "coverage" and shape[0] == 4:
        assert (compiled._state.twins.child >= 0).any()


def test_numpy_hands_its_prefix_to_the_kernel(monkeypatch):
    model = prepare(synthetic(600, 300, 8, "facility")).model
    answers, prefixes = iter([False] * 20 + [True]), []
    monkeypatch.setattr(ranker, "_GLANCE_SECONDS", -1)
    monkeypatch.setattr(ranker, "_kernel_is_ready", lambda *_: next(answers))
    monkeypatch.setattr(ranker, "CompiledRanking", lambda *given: prefixes.append(given[2]) or CompiledRanking(*given))
    assert ranked(model)[0].tolist() == rescoring_everything(model) and list(map(len, prefixes)) == [20]
