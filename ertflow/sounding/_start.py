"""Starting models: Zohdy's (1989) many-layered one, reduced to a few layers in several ways."""

import numpy as np

from ertflow._types import Floats
from ertflow.sounding._problem import Curve, Problem

_MOST_ZOHDY_LAYERS = 30


def zohdy(curve: Curve) -> tuple[Floats, Floats]:
    """ln ρ of one layer per spacing, and the depth (m) to the base of each; the last is nominal."""
    log_spacing = np.log(curve.sounding.ab2)
    nodes, which = np.unique(log_spacing, return_inverse=True)

    def per_layer(values: Floats) -> Floats:
        means = np.bincount(which, values) / np.bincount(which)
        # A running median keeps one bad reading from becoming a layer.
        means[1:-1] = np.median([means[:-2], means[1:-1], means[2:]], axis=0)
        return np.interp(spacings, nodes, means)

    spacings = (
        nodes if len(nodes) <= _MOST_ZOHDY_LAYERS else np.linspace(nodes[0], nodes[-1], _MOST_ZOHDY_LAYERS)
    )
    model = per_layer(curve.data)
    thicknesses = 0.8 ** np.arange(1, 9)[:, None] * np.diff(np.exp(spacings[:-1]), prepend=0)
    misfits = curve.data - curve.response(np.tile(np.exp(model), (len(thicknesses), 1)), thicknesses)
    chosen = int(np.argmin(np.abs(misfits).sum(axis=1)))
    misfit = misfits[chosen]
    for _ in range(8):
        trial = model + per_layer(misfit)
        after = curve.data - curve.response(np.exp(trial), thicknesses[chosen])
        if np.abs(after).sum() > 0.95 * np.abs(misfit).sum():
            break
        model, misfit = trial, after
    return model, 0.8 ** (chosen + 1) * np.exp(spacings)


def reductions(problem: Problem, profile: Floats, depths: Floats) -> Floats:
    """Zohdy's profile as few layers: cut where it changes most, then at even steps of log depth."""
    layers = problem.layers
    fine = np.geomspace(depths[0], depths[-1], 8 * layers + 16)
    values = np.interp(np.log(fine), np.log(depths), profile)
    choices = [_best_cuts(values, layers)]
    for low, high in ((0.0, 1.0), (0.0, 0.7), (0.3, 1.0)):
        choices.append((np.linspace(low, high, layers + 1)[1:-1] * len(fine)).astype(int))
    return np.array(
        [
            problem.join(
                np.array([part.mean() for part in np.split(values, cuts)]),
                np.log(np.diff(fine[cuts], prepend=0)),
            )
            for cuts in choices
        ]
    )


def _best_cuts(values: Floats, parts: int) -> np.ndarray:
    """Where to cut ``values`` into runs of least total variance, by dynamic programming."""
    sums, edges = np.r_[0, np.cumsum(values)], np.arange(len(values) + 1)
    length = edges - edges[:, None]
    gain = np.where(length > 0, (sums - sums[:, None]) ** 2 / np.maximum(length, 1), -np.inf)
    best, origins = gain[0], []
    for _ in range(parts - 1):
        totals = best[:, None] + gain
        origins.append(totals.argmax(axis=0))
        best = totals.max(axis=0)
    cuts = [len(values)]
    for origin in reversed(origins):
        cuts.append(int(origin[cuts[-1]]))
    return np.array(cuts[:0:-1], dtype=int)


def splits(problem: Problem, resistivity: Floats, thickness: Floats) -> Floats:
    """A model of one layer fewer, with each layer in turn cut in two, contrasting either way."""
    ab2 = problem.curve.sounding.ab2
    bases = np.cumsum(thickness)
    tops = np.r_[min(ab2.min() / 2, bases.min(initial=np.inf) / 4), bases]
    bottoms = np.r_[bases, max(ab2.max() / 2, 4 * bases.max(initial=0))]
    starts = []
    for layer, cut in enumerate(np.sqrt(tops * bottoms)):
        log_thickness = np.log(np.diff(np.insert(bases, layer, cut), prepend=0))
        for contrast in (-0.4, 0.4):
            log_resistivity = np.log(np.insert(resistivity, layer, resistivity[layer]))
            log_resistivity[layer : layer + 2] += [contrast, -contrast]
            starts.append(problem.join(log_resistivity, log_thickness))
    return np.array(starts)
