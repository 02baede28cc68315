"""TREC diversity judgments and runs."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from submodrank_cli.formats.options import ReadOptions, SortBy
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.set_systems import function_per_item
from submodrank_cli.formats.source import Source, lines, to_utf8
from submodrank_cli.model.instance import Instance
from submodrank_cli.support.errors import InputError, quote


def qrels_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    topics: dict[str, list[tuple[int, str]]] = {}
    for number, line in enumerate(lines(to_utf8(source, options.get("encoding"))), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            topics.setdefault(line.split(None, 1)[0], []).append((number, line))
    if not topics:
        raise InputError("holds no judgments; check the step that wrote it")
    for topic, judgments in topics.items():
        yield Part(topic, partial(_read_topic, topic, judgments, options.get("at_least")), f"topic {quote(topic)}")


def _read_topic(topic: str, judgments: Sequence[tuple[int, str]], least: float | None) -> Instance:
    documents: dict[str, int] = {}
    subtopics: dict[str, list[int]] = {}
    verdicts: dict[tuple[str, str], tuple[bool, int]] = {}
    for number, line in judgments:
        fields = line.split()
        if len(fields) != 4 or not re.fullmatch(r"[+-]?\d{1,9}(\.\d*)?", fields[3]):
            raise InputError(f"line {number}: {quote(line)} is no judgment; write `topic subtopic document grade`")
        _, subtopic, document, grade = fields
        relevant = float(grade) > 0 if least is None else float(grade) >= least
        earlier, earlier_line = verdicts.setdefault((subtopic, document), (relevant, number))
        if earlier != relevant:
            raise InputError(f"line {number}: the grade of {quote(document)} contradicts line {earlier_line}; keep one")
        e, holders = documents.setdefault(document, len(documents)), subtopics.setdefault(subtopic, [])
        if relevant:
            holders.append(e)
    wanted = {subtopic: holders for subtopic, holders in subtopics.items() if holders}
    item = np.repeat(np.arange(len(wanted)), [len(holders) for holders in wanted.values()])
    element = np.array([e for holders in wanted.values() for e in holders], np.int64)
    return function_per_item(topic, list(documents), list(wanted), item, element)


class _Hit(NamedTuple):
    score: float
    document: str
    rank: float


def _content(rows: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    return ((n, fields) for n, row in enumerate(rows, 1) if (fields := row.split()) and not fields[0].startswith("#"))


def is_plainly_a_run(rows: Sequence[str]) -> bool:
    _, fields = next(_content(rows), (0, []))
    return len(fields) >= 5 and fields[1].upper() in ("Q0", "0") and fields[3].isdigit()


def _number(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        return math.nan


def _hits(rows: Sequence[str]) -> tuple[dict[str, list[_Hit]], bool]:
    """By topic, and whether the run has three columns. Their one number then stands as both score and rank."""
    topics: dict[str, list[_Hit]] = {}
    short = len(next(_content(rows), (0, []))[1]) == 3
    for index, (number, fields) in enumerate(_content(rows)):
        fits = len(fields) == 3 if short else len(fields) >= 6
        document, rank, score = (fields[1], fields[2], fields[2]) if short and fits else fields[2:5] if fits else "???"
        if fits and not index and score.lower() in ("rank", "score"):
            continue
        if math.isnan(_number(score)):
            shape = "topic document rank" if short else "topic Q0 document rank score tag"
            raise InputError(f"line {number}: {quote(rows[number - 1])} is no run line; write `{shape}`")
        topics.setdefault(fields[0], []).append(_Hit(_number(score), document, _number(rank)))
    if not topics:
        raise InputError("holds no ranked documents; check the step that wrote it")
    return topics, short


def read_run(rows: Sequence[str], sort_by: SortBy | None) -> tuple[dict[str, list[str]], str | None]:
    """Each topic's documents, and a doubt about their order. As in trec_eval, scores fall, and at ties ids do."""
    topics, short = _hits(rows)
    doubt = None
    if sort_by is None and short:
        whole = all(hit.rank.is_integer() and hit.rank >= 0 for hits in topics.values() for hit in hits)
        sort_by = "rank" if whole else "score"
        if whole and any(a.rank >= b.rank for hits in topics.values() for a, b in pairwise(hits)):
            doubt = (
                "its third column was read as ranks, though they do not rise; if they are scores, add --sort-by score"
            )
    elif sort_by is None and (topic := next((t for t, hits in topics.items() if _disagree(hits)), None)):
        doubt = (
            f"its ranks disagree with its scores, first in topic {quote(topic)}, and the scores were followed, "
            "as by trec_eval; to follow the ranks, as ndeval does, add --sort-by rank"
        )
    for topic, hits in topics.items():
        if sort_by != "rank":
            hits.sort(reverse=True)
        elif any(math.isnan(hit.rank) for hit in hits):
            raise InputError(f"topic {quote(topic)} has a rank that is no number; use --sort-by score")
        else:
            hits.sort(key=lambda hit: hit.rank)
    return {topic: [hit.document for hit in hits] for topic, hits in topics.items()}, doubt


def _disagree(hits: Sequence[_Hit]) -> bool:
    """Whether a later rank has a higher score. Ties in either are no disagreement."""
    ranked = sorted((hit.rank, -hit.score) for hit in hits if not math.isnan(hit.rank))
    return any(later < earlier for (_, earlier), (_, later) in pairwise(ranked))
