"""The search over starts and layer counts, which a few bad readings must not steer."""

import dataclasses

import numpy as np

from ertflow._types import Floats, Mask
from ertflow.sounding._descent import descend, scatter_of
from ertflow.sounding._problem import Curve, Problem, pose
from ertflow.sounding._start import reductions, splits, zohdy

MOST_AUTOMATIC_LAYERS = 7
# In standard deviations: a reading this far off is an outlier.
_OUTLIER = 3.5
# What one stray reading can add to χ². It is less than a layer costs, so it never buys one.
_STRAY_COST = 6.25
_LEAST_LAYER_COST = 7.0


@dataclasses.dataclass(frozen=True, eq=False)
class Candidate:
    """The distinct robust fits with one layer count, best first, and how that count scores (low is good)."""

    problem: Problem
    models: Floats
    scatter: float
    score: float


def isolated(curve: Curve, residuals: Floats, limit: float) -> Mask:
    """Readings off by more than ``limit``, singly or in pairs. A longer run is a fault of the model."""
    side = (np.sign(residuals) * (np.abs(residuals) > limit))[curve.order]
    runs = np.r_[0, np.cumsum(side[1:] != side[:-1])]
    found = np.zeros(len(side), dtype=bool)
    found[curve.order] = (side != 0) & (np.bincount(runs)[runs] <= 2)
    return found


def outliers(problem: Problem, model: Floats) -> Mask:
    """The isolated readings that a robust fit misses by far more than the others."""
    residuals = problem.residuals(model)
    if len(residuals) < problem.unknowns + 4:
        return np.zeros(len(residuals), dtype=bool)
    return isolated(
        problem.curve, residuals, _OUTLIER * max(scatter_of(problem, residuals), problem.curve.noise)
    )


def settle(problem: Problem, starts: Floats) -> Candidate:
    """Descend from all starts under Huber's norm, then refine the best at the noise level they reveal."""
    curve = problem.curve
    scatter = max(0.02, curve.noise)
    models = descend(problem, starts, scatter, scatter, tolerance=3e-3, iterations=25)[0]
    repeats = np.triu(np.abs(models - models[:, None]).max(axis=2) < 0.3, 1).any(axis=0)
    models = models[~repeats][:3]
    scatter = max(scatter_of(problem, problem.residuals(models[0])), curve.noise)
    models = descend(problem, models, scatter, min(scatter, 0.1), tolerance=1e-3, iterations=30)[0]
    return Candidate(problem, models, *_judge(problem, problem.residuals(models[0])))


def _judge(problem: Problem, residuals: Floats) -> tuple[float, float]:
    """The scatter, and the Bayesian information criterion with each stray reading's share capped."""
    curve, count = problem.curve, len(residuals)
    scatter = max(scatter_of(problem, residuals), curve.noise)
    stray = isolated(curve, residuals, np.sqrt(_STRAY_COST) * scatter)
    squares = float(np.sum(residuals[~stray] ** 2))
    kept = count - int(stray.sum())
    # The degrees of freedom, not the count: on a short curve more layers would always seem to fit.
    scatter = np.sqrt(squares / max(kept - problem.unknowns, 1))
    variance = max(scatter, curve.noise) ** 2
    layer_cost = max(2 * np.log(count), _LEAST_LAYER_COST)
    misfit = count * np.log(variance) + squares / variance + _STRAY_COST * stray.sum()
    return float(scatter), float(misfit + layer_cost * problem.layers)


def search(curve: Curve, target: Problem | None) -> list[Candidate]:
    """Fits with one layer, two, and so on: up to ``target``, or until more layers stop paying."""
    spacings = len(np.unique(curve.sounding.ab2))
    spare = min(spacings, len(curve.data) - curve.shifted.shape[1] - 1)
    most = target.layers if target else int(np.clip((spare + 1) // 2, 1, MOST_AUTOMATIC_LAYERS))
    profile = zohdy(curve)
    found: list[Candidate] = []
    for layers in range(1, most + 1):
        problem = target if target and layers == most else pose(curve, layers)
        if found:
            fewer = found[-1].problem.split(found[-1].models[0])
            starts = np.vstack([reductions(problem, *profile), splits(problem, *fewer[:2])])
            starts[:, 2 * layers - 1 :] = fewer[2]
        else:
            starts = problem.centre[None]
        found.append(settle(problem, starts))
        if target is None:
            best = min(found, key=lambda candidate: candidate.score)
            # A buried layer between like neighbours needs two more boundaries before anything is gained.
            if found[-1].scatter <= curve.noise or layers >= best.problem.layers + 2:
                break
    return found
