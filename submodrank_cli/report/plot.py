"""`--plot`: a chart as a file, through matplotlib."""

import io
import warnings

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from submodrank_cli.report.series import Chart
from submodrank_cli.support import notices

# Without dates, the same input gives the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def plot(chart: Chart, form: str) -> bytes:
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
        _draw(chart).savefig(content, format=form, dpi=130, metadata=_METADATA[form])
    if form != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        notices.note("the plot's font lacks some characters of the names; an .svg plot uses the viewer's fonts")
    return content.getvalue()


def _draw(chart: Chart) -> Figure:
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes, handles, answers = figure.subplots(), [], sum(not one.is_bound for one in chart.series)
    for index, one in enumerate(chart.series):
        end = one.heights[-1] if chart.rising and len(one.heights) else 0
        x, y = [*one.edges, one.edges[-1]], [*one.heights, end, end]
        # Earlier curves are wider, so that equal orders do not hide each other.
        width = 1.2 if one.is_bound else 1.4 + 0.45 * (answers - 1 - index)
        handles += axes.step(
            x, y, where="post", color=one.colour, linewidth=width, linestyle="--" if one.is_bound else "-"
        )
        if answers == 1 and not one.is_bound:
            axes.fill_between(x, y, step="post", color=one.colour, alpha=0.15, linewidth=0)
    axes.set_title(chart.title, loc="left")
    axes.set(xlabel=chart.labels[0], ylabel=chart.labels[1], xlim=(0, chart.width))
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=chart.whole, steps=[1, 2, 5, 10]))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    # A label that starts with an underscore would be left out.
    axes.legend(
        handles,
        [f" {one.label}" for one in chart.series],
        loc="lower right" if chart.rising else "upper right",
        framealpha=0.9,
        edgecolor="none",
    )
    return figure
