"""Numbers, users' text and verdicts as people read them."""

import math
import re

from submodrank_cli.solving.result import Result
from submodrank_cli.solving.selection import Selection
from submodrank_cli.support.errors import count, listing

# Control characters, line separators, marks that reorder text, and halves of surrogate pairs.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

STOPS = {
    "time_limit": "Stopped at the time limit; --time-limit sets another.",
    "iterations": "Stopped after the given iterations.",
    "interrupted": "Interrupted; this is the best found so far.",
}


def visible(text: str, spare: str = "") -> str:
    """Text with all that could steer a terminal written as an escape, but for the `spare` characters."""
    return _UNSAFE.sub(lambda match: match[0] if match[0] in spare else ascii(match[0])[1:-1], text)


def shortened(text: str, width: int) -> str:
    """Cut in the middle, because ids often differ only at their end."""
    return text if len(text) <= width else f"{text[: width // 2 - 2]}...{text[-(width - width // 2 - 1) :]}"


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, and all of the whole part. None is a free element's score."""
    if value is None or math.isinf(value):
        return "free"
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value) or 1)))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def cost(value: float) -> str:
    return number(value, 10)


def percent(share: float) -> str:
    """Never 100% for less than all, nor 0% for more than none."""
    if 0.9995 <= share < 1:
        return "99.9%"
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def excess(result: Result) -> str:
    """How far above the best possible the cost can be, rounded up."""
    if not result.lower_bound:
        return "unknown"
    above = 100 * (result.cost / result.lower_bound - 1)
    scale = 10 if above >= 0.1 else 1000
    return f"{math.ceil(above * scale) / scale:,g}%"


def spare(elements: int) -> str:
    return f"The last {'element is' if elements == 1 else f'{elements:,} elements are'} not needed."


def heading(result: Result | Selection) -> str:
    sizes = count(len(result.problem.elements), "element"), count(len(result.problem.functions), "function")
    return ", ".join(sizes)


def verdicts(result: Result) -> list[str]:
    """What is known of the result's quality, and what was left out of it."""
    sentences = []
    if result.optimal:
        sentences.append("Proved optimal: no order costs less.")
    elif result.lower_bound:
        sentences.append(f"At most {excess(result)} above the best possible (lower bound {cost(result.lower_bound)}).")
    elif result.lower_bound is not None:
        sentences.append("No lower bound above 0 was found.")
    if result.stopped in STOPS:
        sentences.append(STOPS[result.stopped])
    if result.problem.kept_share < 1:
        sentences.append(f"What can be covered is {percent(result.problem.kept_share)} of all weight.")
    return [*sentences, *left_out(result)]


def left_out(result: Result | Selection) -> list[str]:
    sentences = []
    if result.dropped:
        sentences.append(f"Dropped {count(len(result.dropped), 'uncoverable function')}: {listing(result.dropped, 3)}.")
    if result.capped:
        sentences.append(f"Capped {count(len(result.capped), 'uncoverable function')}: {listing(result.capped, 3)}.")
    if result.seconds:
        sentences.append(f"Read in {result.seconds['read']:.3f} s, solved in {result.seconds['solve']:.3f} s.")
    return sentences
