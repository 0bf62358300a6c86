"""Self-contained HTML pages: nothing in them is fetched from anywhere."""

from functools import cache
from typing import Any

import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from station.reports.style import FONT, VERDICT_COLOURS, VERDICT_SHAPES


def _embedded(figure: go.Figure) -> Markup:
    return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))


@cache
def _templates() -> Environment:
    environment = Environment(loader=PackageLoader("station.reports"), autoescape=True, undefined=StrictUndefined)
    environment.filters["chart"] = _embedded
    environment.globals.update(
        plotly_js=lambda: Markup(get_plotlyjs()), font=Markup(FONT), colours=VERDICT_COLOURS, shapes=VERDICT_SHAPES
    )
    return environment


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)
