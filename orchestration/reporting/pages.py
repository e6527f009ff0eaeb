"""Fills a template. The result holds its styles, scripts and charting library."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from orchestration.output.terminal import percent
from orchestration.reporting.book import money
from orchestration.reporting.words import called, long_date


def as_json(value: object) -> Markup:
    """JSON that cannot end the script element it stands in."""
    return htmlsafe_json_dumps(value, separators=(",", ":"), allow_nan=False)


def render(template: str, **context: Any) -> str:
    """Every value is escaped."""
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": percent,
        "long_date": long_date,
        "money": money,
        "called": called,
        "as_json": as_json,
    }
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return environment.get_template(template).render(context, plotly=Markup(plotly))
