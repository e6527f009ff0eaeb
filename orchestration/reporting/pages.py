"""Fills the HTML templates. A page holds its own styles, scripts and charting library."""

import datetime as dt
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from orchestration.links import sector_fragment
from orchestration.output.terminal import percent
from orchestration.reporting.book import money, rounded_money
from orchestration.reporting.memo import Memo
from orchestration.reporting.stories import issuer_link
from orchestration.reporting.words import called, counted, long_date, sector_title


def as_json(value: object) -> Markup:
    """Return JSON that cannot close the script element that contains it."""
    return htmlsafe_json_dumps(value, separators=(",", ":"), allow_nan=False)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "percent": percent,
        "long_date": long_date,
        "money": money,
        "rounded_money": rounded_money,
        "counted": counted,
        "called": called,
        "issuer_link": issuer_link,
        "sector_title": sector_title,
        "sector_fragment": sector_fragment,
        "as_json": as_json,
    }
    return environment


def render(template: str, **context: Any) -> str:
    """Return a whole page. Every value is escaped."""
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return _environment().get_template(template).render(context, plotly=Markup(plotly))


def render_memo(memo: Memo, day: dt.date) -> str:
    """Return the HTML of one memo. Every value is escaped."""
    return _environment().get_template("memo.html").render(memo=memo, day=day)
