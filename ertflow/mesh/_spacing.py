"""Positions along one axis: graded between anchors, or thinned."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ertflow._types import Floats


def graded(
    anchors: Floats, sizes: Floats | Sequence[float] | float, growth: float, largest: float = np.inf
) -> Floats:
    """Fill sorted anchors with steps that start at each one's size and grow, up to ``largest``."""
    wanted = np.broadcast_to(np.minimum(sizes, largest), len(anchors)).tolist()
    positions = [float(anchors[0])]
    for (start, end), (left, right) in zip(pairwise(anchors.tolist()), pairwise(wanted), strict=True):
        from_left: list[float] = []
        from_right: list[float] = []
        total = 0.0
        while not total or total < end - start - 0.4 * min(left, right):
            step = min(left, right)
            total += step
            if left <= right:
                from_left.append(step)
                left = min(left * growth, largest)
            else:
                from_right.append(step)
                right = min(right * growth, largest)
        for step in (from_left + from_right[::-1])[:-1]:
            positions.append(positions[-1] + step * (end - start) / total)
        positions.append(end)
    return np.array(positions)


def thinned(positions: Floats, gap: float, keep: Floats | None = None) -> Floats:
    """Drop sorted positions until the rest are ``gap`` apart. The two ends, and those in ``keep``, stay."""
    fixed = np.unique(np.concatenate([positions[[0, -1]], [] if keep is None else keep]))
    ahead = fixed[np.searchsorted(fixed, positions)] - positions
    kept = [float(positions[0])]
    for position, room in zip(positions[1:].tolist(), ahead[1:].tolist(), strict=True):
        if room == 0 or (position - kept[-1] >= gap and room >= 0.7 * gap):
            kept.append(position)
    return np.array(kept)


def joined(main: Floats, others: Floats, gap: float) -> Floats:
    """``main`` with those of ``others`` that are farther than ``gap`` from all of it, sorted."""
    main = np.unique(main)
    slot = np.searchsorted(main, others)
    clear = np.minimum(np.abs(main[slot.clip(max=len(main) - 1)] - others), np.abs(others - main[slot - 1]))
    return np.union1d(main, others[clear > gap])
