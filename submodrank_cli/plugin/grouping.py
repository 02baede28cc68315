"""Keeps the tests of a shared fixture together where running them apart would set it up too often."""

from collections import Counter
from collections.abc import Mapping, Sequence

from submodrank_cli.formats.suites.record import Record

SPARE_SHARE = 0.15  # of the suite's time, which may go to setting fixtures up again

Group = tuple[int, str]  # how narrow it is, and its name


def _groups(record: Record) -> dict[str, list[Group]]:
    """Fixture → the groups that must stay together for it to be set up once. One of the whole session has none."""
    groups = {}
    for key, fixture in record.fixtures.items():
        depth = 2 * (len(fixture.scope.split("/")) + fixture.scope.count("::")) * bool(fixture.scope)
        groups[key] = [(depth, fixture.scope)] * bool(fixture.scope) + [(depth + 1, key)] * fixture.parametrised
    return groups


def _repeats(order: Sequence[str], record: Record) -> Counter[str]:
    """Fixture → the seconds of its further set-ups, if any test between two of its own tears it down."""
    visits, before = Counter[str](), tuple[str, ...]()
    for test in order:
        if (used := record.tests[test].fixtures) != before:
            visits.update(key for key in used if key not in before)
            before = used
    return Counter({key: (times - 1) * record.fixtures[key].seconds for key, times in visits.items()})


def _gathered(order: Sequence[str], record: Record, groups: Mapping[str, list[Group]]) -> list[str]:
    """Each group stands where its first test stood, within the wider groups that it is in."""
    nests = {
        used: sorted({g for key in used for g in groups.get(key, ())})
        for used in {record.tests[t].fixtures for t in order}
    }
    first: dict[tuple[Group, ...], int] = {}
    keys = []
    for place, test in enumerate(order):
        nest = nests[record.tests[test].fixtures]
        keys.append((*(first.setdefault(tuple(nest[: k + 1]), place) for k in range(len(nest))), place))
    return [order[key[-1]] for key in sorted(keys)]


def grouped(needed: list[str], rest: list[str], record: Record, spare_share: float = SPARE_SHARE) -> list[str]:
    """The dearest fixtures are gathered first, within the two parts, and across them only if that is not enough."""
    used = {key for test in (*needed, *rest) for key in record.tests[test].fixtures}
    groups = {key: held for key, held in _groups(record).items() if held and key in used}
    spare = spare_share * sum(
        [*(record.tests[t].seconds for t in (*needed, *rest)), *(record.fixtures[k].seconds for k in used)]
    )
    order, within, across = needed + rest, dict[str, list[Group]](), dict[str, list[Group]]()
    for chosen in (within, within, across, across):  # gathering some can part others
        repeats = {key: seconds for key, seconds in _repeats(order, record).most_common() if key in groups}
        excess = sum(repeats.values()) - spare
        if excess <= 0:
            break
        for key, seconds in repeats.items():
            if excess > 0 and seconds and key not in chosen:
                chosen[key], excess = groups[key], excess - seconds
        order = _gathered(_gathered(needed, record, within) + _gathered(rest, record, within), record, across)
    return order
