"""The pages that are written from the code."""

from .command_reference import command_reference
from .pages import ROOT
from .python_reference import python_reference
from .result_reference import result_reference

REFERENCES = {
    ROOT / "docs" / "commands.md": command_reference,
    ROOT / "docs" / "python.md": python_reference,
    ROOT / "docs" / "result.md": result_reference,
}
