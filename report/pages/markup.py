"""The templates, with every value escaped."""

import base64
import hashlib
from datetime import datetime, time
from fractions import Fraction
from functools import partial
from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tightspan.records import standing
from tightspan.report.facts import value_noun
from tightspan.report.pages.charts import share
from tightspan.text import brief, counted, duration, percent, printable, shorten
from tightspan.version import __version__

STYLE, _SCRIPT = (
    files("tightspan.report.pages").joinpath("templates", name).read_text(encoding="utf-8")
    for name in ("style.css", "page.js")
)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


POLICY = f"default-src 'none'; img-src data:; style-src {_hash(STYLE)}; script-src {_hash(_SCRIPT)}"
"""The content security policy of a self-contained page: its own style and script, and nothing else."""


def _name(text: str, length: int = 100) -> str:
    return shorten(printable(text), length)


def cell_text(value: object) -> str:
    """A cell of the user's table, much as a spreadsheet shows it."""
    if isinstance(value, float | Fraction):
        return brief(value)
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value)
    return "" if value is None else printable(" ".join(str(value).splitlines()))


def environment(*packages: str) -> Environment:
    """The templates of these packages, and those of the reports."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, "tightspan.report.pages")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {
        "name": _name,
        "cell": cell_text,
        "thousands": "{:,}".format,
        "longest": partial(max, key=len),
        "worded": str,  # the web app names options in its own way, and a report as flags
        **{
            function.__name__: function
            for function in (brief, counted, duration, percent, share, standing, value_noun)
        },
    }
    templates.globals |= {
        "version": __version__,
        "style": Markup(STYLE),
        "script": Markup(_SCRIPT),
        "policy": POLICY,
    }
    return templates


_templates = environment()


def render(template: str, /, **values: object) -> Markup:
    """The template, filled with these values."""
    return Markup(_templates.get_template(template).render(values))
