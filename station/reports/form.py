"""One feature unrolled: its points, its filtered surface, and a trace round it."""

from math import tau

import numpy as np
import plotly.graph_objects as go

from station.design.shapes import Cap
from station.reports.style import INK, LINE, METAL, MUTED, chart
from station.workflows.measuring.form_views import FormView

MOST_POINTS = 3000
SCALE = ((0, "#1c64b0"), (0.5, "#f1f2f4"), (1, "#b4541a"))
ROWS = {"y": ("Raw", 0.72, 0.95), "y2": ("Filtered", 0.39, 0.62), "y3": ("Round the middle", 0.0, 0.29)}


def raw_and_filtered(view: FormView) -> go.Figure:
    """On one scale, with high material in orange. A dense scan is thinned, but shows all of its dust."""
    figure = chart(640)
    shape = view.fit.surface.shape
    degrees = np.degrees(view.angle) % 360
    clean = np.flatnonzero(~view.dust)
    shown = clean[:: -(-len(clean) // MOST_POINTS)]
    angle, across = np.meshgrid(np.linspace(0, tau, 361), np.linspace(*shape.span, 13))
    filtered = view.filtered_um(angle, across)
    reach = max(float(np.abs(filtered).max()), float(np.quantile(np.abs(view.height_um[clean]), 0.99)), 0.05)
    middle = view.across[clean[np.argmin(np.abs(view.across[clean] - np.median(view.across[clean])))]]
    near = np.abs(view.across - middle) <= max(0.1 * np.ptp(view.across), 0.02)

    colours = {"color": view.height_um[shown].round(3), "coloraxis": "coloraxis"}
    size = 11 if len(shown) < 400 else 6
    figure.add_scatter(
        x=degrees[shown].round(2),
        y=view.across[shown].round(3),
        marker={**colours, "size": size, "line": {"color": METAL, "width": 0.5}},
        hovertemplate="%{marker.color:.2f} µm at %{x:.0f}°<extra></extra>",
        showlegend=False,
    )
    figure.add_heatmap(
        x=np.degrees(angle[0]),
        y=across[:, 0],
        z=filtered.round(3),
        coloraxis="coloraxis",
        zsmooth="best",
        yaxis="y2",
        hovertemplate="%{z:.2f} µm at %{x:.0f}°<extra></extra>",
    )
    ring = shown[near[shown]]
    figure.add_scatter(
        x=degrees[ring], y=view.height_um[ring], yaxis="y3", name="point", marker={"color": MUTED, "size": 5}
    )
    speck = {"symbol": "x-thin", "size": 11, "line": {"color": INK, "width": 2.5}}
    for axis, kept, y in (("y", view.dust, view.across), ("y3", view.dust & near, view.height_um)):
        figure.add_scatter(x=degrees[kept], y=y[kept], yaxis=axis, name="dust", marker=speck, showlegend=axis == "y")
    at, on, _ = shape.coordinates(view.contacts)
    touch = {"color": "white", "size": 14, "line": {"color": INK, "width": 3}}
    figure.add_scatter(x=np.degrees(at) % 360, y=np.clip(on, *shape.span), yaxis="y2", name="contact", marker=touch)
    figure.update_traces(mode="markers", cliponaxis=False, selector={"type": "scatter"})
    trace = view.filtered_um(angle[0], np.full(361, middle))
    figure.add_scatter(x=np.degrees(angle[0]), y=trace, yaxis="y3", name="filtered", line={"color": INK, "width": 2})

    letter = "r" if isinstance(shape, Cap) else "z"
    for axis, (title, low, high) in ROWS.items():
        own = {"title": "µm"} if axis == "y3" else {"title": f"{letter}, mm", "range": shape.span, "zeroline": False}
        look = {"domain": (low, high), "gridcolor": "#eef0f3", "zerolinecolor": LINE, "nticks": 5, "automargin": True}
        figure.update_layout({f"yaxis{axis[1:]}": own | look})
        words = f"<b>{title}</b>" + (f", at {letter} = {middle:.2f} mm" if axis == "y3" else "")
        place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom", "yshift": 6}
        figure.add_annotation(x=0, y=high, text=words, showarrow=False, **place)
    figure.update_xaxes(title="angle from the part's mark, °", dtick=30, range=[0, 360], anchor="y3", zeroline=False)
    bar = {"title": {"text": "µm"}, "thickness": 12, "y": 0.39, "len": 0.58, "yanchor": "bottom", "outlinewidth": 0}
    return figure.update_layout(
        coloraxis={"colorscale": SCALE, "cmin": -reach, "cmax": reach, "colorbar": bar},
        showlegend=True,
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 0.96, "yanchor": "bottom"},
    )
