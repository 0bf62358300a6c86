"""What makes up one error: as bars along it, and as arrows head to tail."""

from itertools import accumulate

import plotly.graph_objects as go

from station.reports.charts import ring
from station.reports.style import ACCENT, INK, METAL, MUTED, chart, plain
from station.workflows.results.error_budget import ErrorBudget

NAMED_ARROWS = 3


def decimals_for(size: float) -> int:
    return 1 if size >= 2 else 2 if size >= 0.2 else 3 if size >= 0.02 else 4


def cause_bars(budget: ErrorBudget) -> go.Figure:
    """The cause that adds most is the one to be noticed."""
    figure = chart()
    (names, sizes) = zip(*budget.along, strict=True)
    reach = max(*map(abs, sizes), 1e-6)
    digits = decimals_for(reach)
    colours = [ACCENT, *[METAL] * (len(sizes) - 1)]
    figure.add_bar(x=sizes, orientation="h", marker_color=colours, width=0.55, hoverinfo="skip")
    for row, size in enumerate(sizes):
        text = f"{round(size, digits) + 0:+.{digits}f}".replace("-", "−")
        figure.add_annotation(x=1, xref="paper", xanchor="left", y=row, text=text, showarrow=False)
    span = [min(*sizes, 0) - 0.08 * reach, max(*sizes, 0) + 0.05 * reach]
    figure.update_layout(margin={"r": 64})
    figure.update_xaxes(title=f"share of the error, {budget.unit}", range=span, nticks=4, zerolinecolor=MUTED)
    labels = {"tickvals": list(range(len(names))), "ticktext": [plain(name) for name in names]}
    return figure.update_yaxes(
        autorange="reversed", showgrid=False, zeroline=False, ticklabelstandoff=6, automargin=True, **labels
    )


def cause_arrows(budget: ErrorBudget) -> go.Figure:
    """Seen from the opening, from the axis to where the error ends up."""
    figure = chart()
    unit = budget.unit
    causes = sorted(budget.causes, key=lambda cause: -abs(cause[1]))
    path = [0j, *accumulate(size for _, size in causes)]
    rings = ((0j, budget.limit or 0), (budget.value, budget.uncertainty))
    drawn = [*path, *(centre + radius * corner for centre, radius in rings for corner in (1 + 1j, -1 - 1j))]
    xs = [point.real for point in drawn]
    ys = [point.imag for point in drawn]
    x = (min(xs) + max(xs)) / 2
    y = (min(ys) + max(ys)) / 2
    reach = 0.58 * max(max(xs) - min(xs), max(ys) - min(ys), 1e-6)
    if budget.limit:
        away = -1 if budget.value.imag > 0 else 1
        words = f"limit {budget.limit:g} {unit}"
        ring(figure, 0j, budget.limit, line={"color": MUTED, "width": 1.5, "dash": "dash"})
        figure.add_annotation(x=0, y=away * budget.limit, yshift=away * 11, text=words, showarrow=False)
    ring(figure, budget.value, budget.uncertainty, fillcolor=INK, opacity=0.12, line_width=0)
    for n, ((name, size), start) in enumerate(zip(causes, path, strict=False)):
        end = start + size
        colour = ACCENT if name == budget.along[0][0] else MUTED
        head = {"symbol": "arrow", "angleref": "previous", "size": [0, 12 * (abs(size) > reach / 15)], "opacity": 1}
        line = {"color": colour, "width": 2}
        figure.add_scatter(x=[start.real, end.real], y=[start.imag, end.imag], line=line, marker=head, name=plain(name))
        if n < NAMED_ARROWS and abs(size) > reach / 3:
            at = start + size / 2
            look = {"xanchor": "left", "xshift": 6, "yshift": -8, "font": {"color": colour}}
            figure.add_annotation(x=at.real, y=at.imag, text=plain(name), showarrow=False, **look)
    figure.add_scatter(x=[budget.value.real], y=[budget.value.imag], marker={"color": INK, "size": 9}, name="error")
    figure.update_xaxes(title=f"x, {unit}", range=[x - reach, x + reach], automargin=True)
    return figure.update_yaxes(title=f"y, {unit}", range=[y - reach, y + reach], scaleanchor="x", automargin=True)
