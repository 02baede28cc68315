"""The report's charts. The marks are inline SVG that stretches; the axes are HTML, legible at any width."""

import math
from html import escape

from submodrank_cli.report import words
from submodrank_cli.report.series import Chart, Series, histogram
from submodrank_cli.solving.result import Result

_SIDE = 1000


def text(value: str, width: int = 160) -> str:
    """Users' text as HTML."""
    return escape(words.visible(words.shortened(value, width)))


def _ticks(most: float, whole: bool) -> list[float]:
    power = 10.0 ** math.floor(math.log10(most / 7))
    step = next(power * factor for factor in (1, 2, 5, 10) if most / (power * factor) <= 7)
    step = max(step, 1) if whole else step
    return [step * k for k in range(int(most / step * (1 + 1e-9)) + 1)]


def _tick_label(value: float) -> str:
    return words.number(value, 3) if value < 1e6 else f"{value:.3g}"


def _figure(marks: str, size: tuple[float, float], labels: tuple[str, str], whole: tuple[bool, bool]) -> str:
    xs, ys = (_ticks(most, is_whole) for most, is_whole in zip(size, whole, strict=True))
    grid = "".join(f"M0 {_SIDE * (1 - y / size[1]):.1f}H{_SIDE}" for y in ys[1:])
    ticks = [f'<span class="x" style="left:{x / size[0]:.2%}">{_tick_label(x)}</span>' for x in xs]
    ticks += [f'<span class="y" style="bottom:{y / size[1]:.2%}">{_tick_label(y)}</span>' for y in ys]
    return (
        f'<figure><div class="axis">{labels[1]}</div><div class="chart">'
        f'<svg viewBox="0 0 {_SIDE} {_SIDE}" preserveAspectRatio="none" role="img" '
        f'aria-label="{labels[1]} by {labels[0]}">'
        f'<path class="grid" d="{grid}"/>{marks}</svg>{"".join(ticks)}</div>'
        f'<div class="axis across">{labels[0]}</div></figure>'
    )


def _staircase(series: Series, width: float, height: float) -> str:
    steps = zip(series.heights.tolist(), series.edges[1:].tolist(), strict=True)
    path = "".join(f"V{_SIDE * (1 - y / height):.1f}H{min(_SIDE * x / width, 2 * _SIDE):.1f}" for y, x in steps)
    return f"M0 {_SIDE}{path}V{_SIDE}"


def line_chart(chart: Chart) -> str:
    series, width, answers = chart.series, chart.width, sum(not one.is_bound for one in chart.series)
    height = 1.04 * (max(float(one.heights.max(initial=0)) for one in series) or 1)
    marks, legend = [], []
    for index, one in enumerate(series):
        fill = one.colour if answers == 1 and not one.is_bound else "none"
        stroke = (
            'stroke-dasharray="6 4" stroke-width="1.5"'
            if one.is_bound
            else f'stroke-width="{2 + (answers - 1 - index) / 2}"'
        )
        marks.append(
            f'<path d="{_staircase(one, width, height)}" stroke="{one.colour}" {stroke} '
            f'fill="{fill}" fill-opacity=".15"/>'
        )
        legend.append(
            f'<li><i style="border-top:3px {"dashed" if one.is_bound else "solid"} {one.colour}"></i>'
            f"{escape(one.label)}</li>"
        )
    figure = _figure("".join(marks), (width, height), chart.labels, (chart.whole, False))
    return f'{figure}<ul class="legend">{"".join(legend)}</ul>'


def histogram_chart(result: Result) -> str:
    edges, heights, ids = histogram(result)
    width, height = float(edges[-1]) or 1, 1.04 * (float(heights.max(initial=0)) or 1)
    if ids is None:
        marks = f'<path class="bars" d="{_staircase(Series("", "", edges, heights), width, height)}"/>'
    else:
        marks = "".join(
            f'<rect class="bars{" apart" * (len(ids) <= 60)}" x="{_SIDE * left / width:.2f}" '
            f'width="{_SIDE * (right - left) / width:.2f}" '
            f'y="{_SIDE * (1 - time / height):.1f}" height="{_SIDE * time / height:.1f}">'
            f"<title>{text(name)}: weight {words.number(right - left)}, cover time {words.number(time)}</title></rect>"
            for name, left, right, time in zip(
                ids, edges[:-1].tolist(), edges[1:].tolist(), heights.tolist(), strict=True
            )
        )
    labels = "weight of the functions, soonest covered first", "cover time"
    return _figure(marks, (width, height), labels, (False, not result.problem.has_costs))
