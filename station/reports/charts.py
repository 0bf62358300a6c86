"""A bullseye of decenters, a form map, and yields side by side."""

from collections.abc import Mapping, Sequence
from math import tau

import numpy as np
import plotly.graph_objects as go

from station.acceptance.prediction import Prediction
from station.design.shapes import Cap
from station.mating.figures import as_limited
from station.reports.style import ACCENT, INK, METAL, MUTED, SERIES, VERDICT_COLOURS, chart, plain
from station.surfaces.real import RealSurface
from station.units import UM, Array

SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "star")


def ring(figure: go.Figure, centre: complex, radius: float, **style: object) -> None:
    x = centre.real
    y = centre.imag
    figure.add_shape(type="circle", x0=x - radius, x1=x + radius, y0=y - radius, y1=y + radius, **style)


def bullseye(predictions: Sequence[Prediction]) -> go.Figure:
    """Every element of every kit, seen from the opening."""
    figure = chart()
    design = predictions[0].design
    decenters = as_limited(design, np.array([kit.elements for kit in predictions]))[..., 0] / UM
    limits = sorted({limit / UM for limit in design.limits[:, 0] if np.isfinite(limit)})
    for limit in limits:
        ring(figure, 0j, limit, line={"color": VERDICT_COLOURS["fail"], "width": 1.5})
        figure.add_annotation(x=0, y=limit, yshift=10, text=f"limit {limit:g} µm", showarrow=False)
    for index, name in enumerate(design.elements):
        colour = SERIES[index % len(SERIES)]
        for kit, decenter in zip(predictions, decenters[:, index], strict=True):
            ring(figure, decenter, kit.uncertainty[index, 0] / UM, fillcolor=colour, opacity=0.1, line_width=0)
        figure.add_scatter(
            x=decenters[:, index].real,
            y=decenters[:, index].imag,
            mode="markers",
            name=plain(name),
            text=[plain(kit.kit.name) for kit in predictions],
            marker={"color": colour, "size": 7, "symbol": SYMBOLS[index % len(SYMBOLS)]},
        )
    reach = 1.2 * max([*limits, float(np.abs(decenters).max()), 1.0])
    figure.update_xaxes(title="x, µm (toward the mark)", range=[-reach, reach], constrain="domain")
    return figure.update_yaxes(title="y, µm", range=[-reach, reach], scaleanchor="x").update_layout(showlegend=True)


def form_map(surface: RealSurface, contacts: Array | None = None) -> go.Figure:
    """A feature unrolled, with high material in red. `contacts` are points in the part's frame."""
    figure = chart()
    shape = surface.shape
    angle, across = np.meshgrid(np.linspace(0, tau, 361), np.linspace(*shape.span, 17))
    height = shape.outward * surface.waviness(angle, across)[0] / UM if surface.waviness else 0 * angle
    figure.add_heatmap(
        x=np.degrees(angle[0]),
        y=across[:, 0],
        z=height.round(3),
        zmid=0,
        colorscale="RdBu_r",
        zsmooth="best",
        colorbar={"title": {"text": "µm"}, "thickness": 12},
    )
    if contacts is not None and len(contacts):
        at, on, _ = shape.coordinates(contacts)
        on = np.clip(on, *shape.span)
        marker = {"color": "white", "size": 15, "line": {"color": INK, "width": 3}}
        figure.add_scatter(
            x=np.degrees(at) % 360, y=on, mode="markers", marker=marker, name="contact", cliponaxis=False
        )
    figure.update_xaxes(title="angle from the part's mark, °", dtick=60, range=[0, 360])
    return figure.update_yaxes(title="r, mm" if isinstance(shape, Cap) else "z, mm", range=shape.span)


def yield_bars(yields: Mapping[str, float]) -> go.Figure:
    """The last is the one to be noticed."""
    figure = chart()
    figure.add_bar(
        x=list(yields),
        y=[100 * value for value in yields.values()],
        text=[f"{value:.0%}" for value in yields.values()],
        textposition="outside",
        textfont={"size": 22},
        marker_color=[*[METAL] * (len(yields) - 1), ACCENT],
        width=0.55,
        hoverinfo="skip",
    )
    return figure.update_yaxes(title="kits within limits, %", range=[0, 112], tickfont={"color": MUTED})
