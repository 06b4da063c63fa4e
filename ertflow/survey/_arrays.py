"""Measuring schemes for the usual arrays."""

from collections.abc import Iterator
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ertflow._errors import InputError
from ertflow.survey._factors import REMOTE
from ertflow.survey._survey import Survey

ArrayName = Literal["wenner", "wenner-schlumberger", "dipole-dipole", "pole-dipole", "pole-pole", "gradient"]


def make_survey(
    array: ArrayName, electrodes: ArrayLike, *, levels: int | None = None, dipole: int = 1
) -> Survey:
    """All readings of an array along a line, without values.

    Parameters
    ----------
    array
        ``wenner``, ``wenner-schlumberger``, ``dipole-dipole`` (ordered B A M N, so K > 0), ``pole-dipole``,
        ``pole-pole`` or ``gradient`` (multiple gradient: eight potential dipoles between A and B).
    electrodes
        Positions (m) in cable order: x, or x and z, or x, y and z.
    levels
        The greatest separation factor n (the spacing factor for Wenner and gradient). By default all that
        fit the line, but 8 for dipole-dipole, whose signal fades as 1/n³.
    dipole
        The dipole length, in electrode steps.

    Examples
    --------
    >>> make_survey("wenner", [0, 5, 10, 15, 20, 25, 30])
    <Survey: 7 electrodes, 5 readings>
    """
    if array not in get_args(ArrayName):
        raise InputError(f"unknown array {array!r}; choose from {', '.join(get_args(ArrayName))}")
    if dipole < 1 or (levels is not None and levels < 1):
        raise InputError("levels and dipole must be at least 1")
    count = len(np.asarray(electrodes))
    rows = []
    for level in range(1, min(levels or (8 if array == "dipole-dipole" else count), count) + 1):
        for pattern in _patterns(array, level):
            offsets = np.array(pattern) * dipole
            starts = np.arange(count - offsets.max())[:, None]
            rows.append(np.where(offsets < 0, REMOTE, starts + offsets))
    abmn = np.vstack(rows) if rows else np.zeros((0, 4), dtype=int)
    if not len(abmn):
        raise InputError(f"{count} electrodes are too few for a {array} array")
    return Survey(electrodes, abmn)


def _patterns(array: ArrayName, n: int) -> Iterator[tuple[int, int, int, int]]:
    """Offsets of A, B, M and N from the first electrode, in dipole lengths."""
    if array == "gradient":
        yield from ((0, 10 * n, step * n, (step + 1) * n) for step in range(1, 9))
        return
    yield {
        "wenner": (0, 3 * n, n, 2 * n),
        "wenner-schlumberger": (0, 2 * n + 1, n, n + 1),
        "dipole-dipole": (1, 0, n + 1, n + 2),
        "pole-dipole": (0, REMOTE, n, n + 1),
        "pole-pole": (0, REMOTE, n, REMOTE),
    }[array]
