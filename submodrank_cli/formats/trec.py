"""TREC diversity judgments and runs."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from submodrank_cli.formats.options import ReadOptions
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
        yield Part(topic, partial(_read_topic, topic, judgments), f"topic {quote(topic)}")


def _read_topic(topic: str, judgments: Sequence[tuple[int, str]]) -> Instance:
    documents: dict[str, int] = {}
    subtopics: dict[str, list[int]] = {}
    verdicts: dict[tuple[str, str], tuple[bool, int]] = {}
    for number, line in judgments:
        fields = line.split()
        if len(fields) != 4 or not re.fullmatch(r"[+-]?\d{1,9}(\.\d*)?", fields[3]):
            raise InputError(f"line {number}: {quote(line)} is no judgment; write `topic subtopic document grade`")
        _, subtopic, document, grade = fields
        relevant = float(grade) > 0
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


def is_run_line(line: str) -> bool:
    fields = line.split()
    return len(fields) >= 5 and fields[1].upper() in ("Q0", "0") and fields[3].isdigit()


def read_run(rows: Sequence[str]) -> dict[str, list[str]]:
    """Each topic's documents as TREC's tools rank them: by falling score, and ties by falling id."""
    topics: dict[str, list[tuple[float, str]]] = {}
    for number, line in enumerate(rows, 1):
        if not (fields := line.split()):
            continue
        try:
            score = float(fields[4]) if len(fields) == 6 else math.nan
        except ValueError:
            score = math.nan
        if math.isnan(score):
            raise InputError(f"line {number}: {quote(line)} is no run line; write `topic Q0 document rank score tag`")
        topics.setdefault(fields[0], []).append((score, fields[2]))
    return {topic: [document for _, document in sorted(scored, reverse=True)] for topic, scored in topics.items()}
