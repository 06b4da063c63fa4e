"""Four-electrode readings as sums of pole-pole terms, and their half-space geometric factors."""

import numpy as np

from ertflow._types import Floats, Integers

REMOTE = -1
POLE_PAIRS = ((0, 2, 1.0), (0, 3, -1.0), (1, 2, -1.0), (1, 3, 1.0))
"""Columns of ``abmn`` and the sign of their term: AM − AN − BM + BN."""


def combine_poles(potentials: Floats, abmn: Integers) -> Floats:
    """Readings from pole-pole potentials indexed ``[..., source, receiver]``; remote poles add nothing."""
    total = np.zeros((*potentials.shape[:-2], len(abmn)), dtype=potentials.dtype)
    for source, receiver, sign in POLE_PAIRS:
        present = (abmn[:, source] >= 0) & (abmn[:, receiver] >= 0)
        total[..., present] += sign * potentials[..., abmn[present, source], abmn[present, receiver]]
    return total


def pole_distances(positions: Floats, abmn: Integers) -> Floats:
    """AM, AN, BM and BN in metres, one row per reading; infinite to a remote electrode."""
    sources, receivers = abmn[:, [0, 0, 1, 1]], abmn[:, [2, 3, 2, 3]]
    distances = np.linalg.norm(positions[sources] - positions[receivers], axis=2)
    return np.where((sources < 0) | (receivers < 0), np.inf, distances)


def half_space_factors(positions: Floats, abmn: Integers, depths: Floats | None = None) -> Floats:
    """Signed K (m) over a half-space, with image terms for electrodes at ``depths`` below its surface.

    K is NaN where a current and a potential electrode coincide, or M and N lie on one equipotential.
    """
    direct = pole_distances(positions, abmn)
    image = direct
    if depths is not None:
        image = np.sqrt(direct**2 + 4 * depths[abmn[:, [0, 0, 1, 1]]] * depths[abmn[:, [2, 3, 2, 3]]])
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = 1 / direct + 1 / image
        total = terms @ np.array([sign for _, _, sign in POLE_PAIRS])
        return np.where(np.abs(total) > 1e-12 * terms.sum(axis=1), 4 * np.pi / total, np.nan)
