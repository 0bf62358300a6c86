"""Which points of a scan went to which feature."""

from itertools import cycle

import numpy as np
import plotly.graph_objects as go

from station.inventory.imports.adding_scans import AddedScan
from station.reports.pages import render
from station.reports.style import METAL, chart, plain
from station.units import Array

MOST_POINTS = 1200
COLOURS = ("#1c64b0", "#d9822b", "#2f9e77", "#8e5bbf", "#c2477d", "#4bb3d3", "#7d6a1f", "#1d2733")


def scan_report(added: AddedScan) -> str:
    groups = _groups(added)
    radius = added.model.part.radius
    section = _view({name: np.column_stack([np.hypot(*p.T[:2]), p[:, 2]]) for name, p in groups.items()}, "r", "z")
    heights = np.concatenate([points[:, 2] for name, points in groups.items() if name in added.counts])
    section.update_xaxes(range=[0, 1.7 * radius], constrain="domain")
    section.update_yaxes(range=[heights.min() - 0.4 * radius, heights.max() + 0.4 * radius])
    return render("scan.html", added=added, section=section, plan=_view(groups, "x", "y"))


def _groups(added: AddedScan) -> dict[str, Array]:
    """In the part's frame, and thinned."""
    groups = {}
    cloud = added.model.in_part_frame(added.in_use.cloud or {})
    if dropped := [each.part_from_machine.apply(each.some_dropped) for each in added.scan.labellings]:
        groups["dropped points"] = np.vstack(dropped)
    if (labelling := added.scan.labelling) and not added.setups:  # in the frame of the dropped points
        cloud = {name: labelling.part_from_machine.apply(points) for name, points in labelling.cloud.items()}
    for name in (name for name in added.counts if name in cloud):
        groups[name] = cloud[name][:: -(-len(cloud[name]) // MOST_POINTS)]
    return groups


def _view(groups: dict[str, Array], across: str, up: str) -> go.Figure:
    figure = chart(520)
    colours = cycle(COLOURS)
    for name, points in groups.items():
        marker = {"size": 3, "color": METAL if name == "dropped points" else next(colours)}
        x, y = points[:, :2].round(3).T
        figure.add_scatter(x=x, y=y, mode="markers", name=plain(name), marker=marker)
    figure.update_xaxes(title=f"{across}, mm").update_yaxes(title=f"{up}, mm", scaleanchor="x")
    return figure.update_layout(showlegend=True, legend={"orientation": "h", "y": 1.1, "itemsizing": "constant"})
