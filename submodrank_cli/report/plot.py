"""`--plot`: uncovered weight over time, through matplotlib."""

import io
import warnings
from collections.abc import Sequence

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from submodrank_cli.report import words
from submodrank_cli.report.series import horizon, time_label, uncovered_series
from submodrank_cli.solving.result import Result
from submodrank_cli.support import notices

# Without dates, the same input gives the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def plot(results: Sequence[Result], form: str) -> bytes:
    # Users' text is not mathematics, and an SVG leaves it to the viewer's fonts.
    settings = {
        "text.parse_math": False,
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "submodrank",
    }
    content = io.BytesIO()
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:  # type: ignore[arg-type]
        warnings.simplefilter("always")
        _draw(results).savefig(content, format=form, dpi=130, metadata=_METADATA[form])
    if form != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        notices.note("the plot's font lacks some characters of the names; an .svg plot uses the viewer's fonts")
    return content.getvalue()


def _draw(results: Sequence[Result]) -> Figure:
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes, series, handles = figure.subplots(), uncovered_series(results), []
    for index, one in enumerate(series):
        x, y = [*one.edges, one.edges[-1]], [*one.heights, 0, 0]
        # Earlier curves are wider, so that equal orders do not hide each other.
        width = 1.2 if one.is_bound else 1.4 + 0.45 * (len(results) - 1 - index)
        handles += axes.step(
            x, y, where="post", color=one.colour, linewidth=width, linestyle="--" if one.is_bound else "-"
        )
        if len(results) == 1 and not one.is_bound:
            axes.fill_between(x, y, step="post", color=one.colour, alpha=0.15, linewidth=0)
    name = words.visible(words.shortened(results[0].instance, 40))
    axes.set_title(f"{name}: the area under a curve is its cost", loc="left")
    axes.set(xlabel=time_label(results[0]), ylabel="weight still uncovered", xlim=(0, horizon(series) * 1.02))
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=not results[0].problem.has_costs, steps=[1, 2, 5, 10]))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    # A label that starts with an underscore would be left out.
    axes.legend(handles, [f" {one.label}" for one in series], loc="upper right", framealpha=0.9, edgecolor="none")
    return figure
