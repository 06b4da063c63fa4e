"""Names for the types that recur in signatures."""

import os
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
PathLike: TypeAlias = str | os.PathLike[str]

Progress: TypeAlias = Callable[[str, float | None], None]
"""Told what is being done and, where it is known, the share finished (0 to 1)."""


def quiet(message: str, finished: float | None) -> None:
    """The progress callback that reports nothing."""
