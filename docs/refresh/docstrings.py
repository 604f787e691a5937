"""Reads what the code says of itself: docstrings in Google's style, and the annotations as written."""

import ast
import inspect
import re
import textwrap
from itertools import pairwise
from typing import Any, NamedTuple

_SECTION = re.compile(r"^(Args|Attributes|Returns|Yields|Raises):\n((?:(?:    .*)?(?:\n|\Z))+)", re.MULTILINE)
_ENTRY = re.compile(r"^([*\w]+): (.*(?:\n .*)*)", re.MULTILINE)


class Docstring(NamedTuple):
    """The paragraphs of a docstring, and the text of each of its sections."""

    paragraphs: list[str]
    sections: dict[str, str]

    def entries(self, section: str) -> dict[str, str]:
        """The lines of the form `name: meaning` in a section."""
        return dict(_ENTRY.findall(self.sections.get(section, "")))


class Attribute(NamedTuple):
    """A field or a property. `annotation` is its source text."""

    annotation: str
    meaning: str


def docstring(thing: Any) -> Docstring:
    """The parts of its docstring."""
    text = inspect.getdoc(thing) or ""
    sections = {title: textwrap.dedent(body).strip() for title, body in _SECTION.findall(text)}
    return Docstring([part for part in _SECTION.sub("", text).split("\n\n") if part.strip()], sections)


def definition(thing: Any) -> Any:
    """The syntax tree of a class or a function."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def attributes(cls: type) -> dict[str, Attribute]:
    """A class's public fields and properties, inherited ones too."""
    found = {}
    for owner in [base for base in reversed(cls.__mro__) if base.__module__.startswith("tightspan")]:
        described = docstring(owner).entries("Attributes")
        for node, after in pairwise([*definition(owner).body, None]):
            if isinstance(node, ast.AnnAssign):
                name = ast.unparse(node.target)
                below = ast.literal_eval(after.value) if isinstance(after, ast.Expr) else ""
                found[name] = Attribute(ast.unparse(node.annotation), described.get(name, str(below)))
            elif isinstance(node, ast.FunctionDef) and any(
                ast.unparse(decorator).endswith("property") for decorator in node.decorator_list
            ):
                returns = ast.unparse(node.returns) if node.returns else ""
                found[node.name] = Attribute(returns, ast.get_docstring(node) or "")
    return {name: attribute for name, attribute in found.items() if not name.startswith("_")}
