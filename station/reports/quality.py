"""A gauge's variation, a size's run between its limits, and predictions against what was then measured."""

import numpy as np
import plotly.graph_objects as go

from calibration.gauge_rr import GaugeRR
from station.reports.style import ACCENT, INK, METAL, MUTED, SERIES, VERDICT_COLOURS, chart, plain
from station.units import UM
from station.workflows.measuring.stock_capability import SizeRun
from station.workflows.results.builds import TrackedQuantity

SOURCES = {
    "grr": "gauge R&amp;R",
    "repeatability": "repeatability",
    "operator": "operator",
    "interaction": "interaction",
    "part": "part to part",
}
DASHED = {"color": MUTED, "width": 1.5, "dash": "dash"}


def variation_bars(study: GaugeRR) -> go.Figure:
    figure = chart()
    sigmas = [study.sigmas_mm[source] for source in SOURCES]
    shares = [100 * sigma / study.sigmas_mm["total"] for sigma in sigmas]
    figure.add_bar(
        x=shares,
        y=list(SOURCES.values()),
        orientation="h",
        text=[f"{share:.1f} %" for share in shares],
        textposition="outside",
        marker_color=[ACCENT, *[METAL] * (len(SOURCES) - 1)],
        width=0.6,
        hoverinfo="skip",
    )
    figure.update_xaxes(title="σ, % of the total", range=[0, 115], tickvals=[0, 10, 30, 50, 100])
    return figure.update_yaxes(autorange="reversed", showgrid=False, ticklabelstandoff=6, automargin=True)


def run_chart(run: SizeRun) -> go.Figure:
    figure = chart()
    values = np.array(run.deviations_mm) / UM
    lower = run.size.lower / UM
    upper = run.size.upper / UM
    outside = (values < lower - 1e-6) | (values > upper + 1e-6)
    marker = {
        "color": np.where(outside, VERDICT_COLOURS["fail"], INK).tolist(),
        "symbol": np.where(outside, "x", "circle").tolist(),
        "size": np.where(outside, 11, 7).tolist(),
        "opacity": 1,
    }
    order = np.arange(1, len(values) + 1)
    figure.add_hrect(lower, upper, fillcolor="#f3f5f7", line_width=0, layer="below")
    figure.add_scatter(x=order, y=values.round(3), mode="lines+markers", line={"color": METAL}, marker=marker, name="")
    figure.add_hline(upper, line=DASHED, annotation_text="upper limit", annotation_position="top right")
    figure.add_hline(lower, line=DASHED, annotation_text="lower limit", annotation_position="bottom right")
    low = min(lower, values.min())
    high = max(upper, values.max())
    figure.update_xaxes(title="parts, in the order measured", showgrid=False, dtick=1 if len(values) < 13 else None)
    span = [low - 0.12 * (high - low), high + 0.12 * (high - low)]
    return figure.update_yaxes(title=f"µm from {run.size.nominal:g} mm", range=span, zeroline=False, automargin=True)


def predicted_against_measured(quantity: TrackedQuantity) -> go.Figure:
    """Return a chart in which a perfect prediction lies on the diagonal."""
    figure = chart()
    points = quantity.points
    unit = quantity.unit
    predicted = np.array([point.predicted for point in points])
    measured = np.array([point.measured for point in points])
    reach = 1.15 * max(float(np.abs([predicted, measured]).max()), 1e-6)
    figure.add_shape(type="line", x0=-reach, y0=-reach, x1=reach, y1=reach, line=DASHED, layer="below")
    for axis, (name, symbol) in enumerate((("x", "circle"), ("y", "diamond"))):
        if axis == 0 or predicted[:, 1].any() or measured[:, 1].any():
            marker = {"color": SERIES[axis], "symbol": symbol, "size": 11 if len(points) < 50 else 6}
            text = [plain(point.kit) for point in points]
            figure.add_scatter(
                x=predicted[:, axis], y=measured[:, axis], mode="markers", name=name, text=text, marker=marker
            )
    square = {"range": [-reach, reach], "constrain": "domain", "automargin": True}
    figure.update_xaxes(title=f"predicted, {unit}", **square)
    figure.update_yaxes(title=f"measured, {unit}", scaleanchor="x", **square)
    return figure.update_layout(
        showlegend=True,
        legend={"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1, "yanchor": "bottom"},
        margin={"t": 36},
    )
