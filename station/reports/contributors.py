"""What makes up one error: as bars along it, and as arrows head to tail."""

from itertools import accumulate

import plotly.graph_objects as go

from station.bench.error_budget import Budget
from station.reports.charts import ring
from station.reports.style import ACCENT, INK, METAL, MUTED, chart, plain

NAMED_ARROWS = 3


def decimals_for(size: float) -> int:
    return 1 if size >= 2 else 2 if size >= 0.2 else 3 if size >= 0.02 else 4


def cause_bars(budget: Budget) -> go.Figure:
    """The cause that adds most is the one to be noticed."""
    figure, (names, sizes) = chart(), zip(*budget.along, strict=True)
    reach = max(*map(abs, sizes), 1e-6)
    digits = decimals_for(reach)
    figure.add_bar(
        x=sizes,
        orientation="h",
        text=[f"{round(size, digits) + 0:+.{digits}f}" for size in sizes],
        textposition="outside",
        cliponaxis=False,
        marker_color=[ACCENT, *[METAL] * (len(sizes) - 1)],
        width=0.62,
        hoverinfo="skip",
    )
    span = [min(*sizes, 0) - 0.3 * reach, max(sizes) + 0.3 * reach]
    figure.update_xaxes(title=f"← cancels · adds →, {budget.unit}", range=span, zerolinecolor=MUTED)
    labels = {"tickvals": list(range(len(names))), "ticktext": [plain(name) for name in names]}
    return figure.update_yaxes(autorange="reversed", showgrid=False, zeroline=False, automargin=True, **labels)


def cause_arrows(budget: Budget) -> go.Figure:
    """Seen from the opening, from the axis to where the error ends up."""
    figure, unit = chart(), budget.unit
    causes = sorted(budget.causes, key=lambda cause: -abs(cause[1]))
    path = [0j, *accumulate(size for _, size in causes)]
    reach = 1.15 * max(*map(abs, path), abs(budget.value) + budget.uncertainty, budget.limit or 0, 1e-6)
    if budget.limit:
        ring(figure, 0j, budget.limit, line={"color": MUTED, "width": 1.5, "dash": "dash"})
        figure.add_annotation(x=0, y=budget.limit, yshift=10, text=f"limit {budget.limit:g} {unit}", showarrow=False)
    ring(figure, budget.value, budget.uncertainty, fillcolor=INK, opacity=0.12, line_width=0)
    for n, ((name, size), start) in enumerate(zip(causes, path, strict=False)):
        end, colour = start + size, ACCENT if name == budget.along[0][0] else MUTED
        head = {"symbol": "arrow", "angleref": "previous", "size": [0, 11 * (abs(size) > reach / 15)]}
        line = {"color": colour, "width": 2}
        figure.add_scatter(x=[start.real, end.real], y=[start.imag, end.imag], line=line, marker=head, name=plain(name))
        if n < NAMED_ARROWS and abs(size) > reach / 3:
            at, look = start + size / 2, {"bgcolor": "rgba(255,255,255,0.85)", "font": {"color": colour}}
            figure.add_annotation(x=at.real, y=at.imag, text=plain(name), showarrow=False, **look)
    figure.add_scatter(x=[budget.value.real], y=[budget.value.imag], marker={"color": INK, "size": 9}, name="error")
    figure.update_xaxes(title=f"x, {unit}", range=[-reach, reach], constrain="domain")
    return figure.update_yaxes(title=f"y, {unit}", range=[-reach, reach], scaleanchor="x", constrain="domain")
