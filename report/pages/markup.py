"""The templates, with every value escaped."""

import base64
import hashlib
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tightspan.records import standing
from tightspan.report.pages.charts import share
from tightspan.text import brief, counted, percent, printable, shorten
from tightspan.version import __version__

_SCRIPT = files("tightspan.report.pages").joinpath("templates/page.js").read_text(encoding="utf-8")


def _name(text: str, length: int = 100) -> str:
    return shorten(printable(text), length)


_templates = Environment(
    loader=PackageLoader("tightspan.report.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    auto_reload=False,
)
_templates.filters |= {
    "name": _name,
    **{own.__name__: own for own in (brief, counted, percent, share, standing)},
}
_templates.globals |= {
    "version": __version__,
    "script": Markup(_SCRIPT),
    # The page's policy lets this script run and no other, and lets nothing load from elsewhere.
    "script_hash": base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode(),
}


def render(template: str, /, **values: object) -> Markup:
    """The template, filled with these values."""
    return Markup(_templates.get_template(template).render(values))
