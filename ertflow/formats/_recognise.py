"""The formats, and how to tell them apart without loading their readers."""

import importlib
from collections.abc import Sequence
from typing import NamedTuple


class Format(NamedTuple):
    title: str
    module: str
    mark: str | None = None
    """A pattern that only this format has in its opening lines."""


FORMATS = {
    "unified": Format("unified (BERT, pyGIMLi)", "_unified"),
    "table": Format("table with named columns", "_readings"),
}


def recognise(lines: Sequence[str]) -> str | None:
    """The name of the format, or None."""
    for name in FORMATS:
        if importlib.import_module(f"ertflow.formats.{FORMATS[name].module}").recognises(lines[:300]):
            return name
    return None
