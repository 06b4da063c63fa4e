"""Damped descents for a few layers. Each takes many models at once, which costs little more than one."""

import numpy as np

from ertflow._types import Floats, Mask
from ertflow.sounding._problem import Problem

L1_FLOOR = 1e-5
_LONGEST_STEP, _SHORTEST_STEP = 1.5, 2e-5
_EXPONENTS = np.linspace(0.1, 5.0, 50)[:, None]


def descend(
    problem: Problem,
    models: Floats,
    corner: float,
    scatter: float,
    *,
    tolerance: float = 1e-4,
    iterations: int = 60,
    used: Mask | None = None,
    is_near: bool = False,
) -> tuple[Floats, Floats]:
    """Iterate Δp = (AᵀFA + κI)⁻¹AᵀFΔd with F ∝ 1/max(|Δd|, corner); return models and costs, best first.

    An infinite ``corner`` is ridge regression and a tiny one is least absolutes. ``scatter`` is the noise
    assumed, which sets the pull on undetermined parameters. ``used`` masks the readings that count.
    Models that are known to be near the minimum start with next to no damping.
    """
    pull = problem.pull(scatter * min(scatter, corner))
    identity = np.eye(models.shape[1])

    def examine(trial: Floats) -> tuple[Floats, Floats, Floats]:
        residuals, jacobian = problem.linearize(trial)
        size = np.abs(residuals)
        weights = 1 / np.maximum(size / corner, 1)
        if used is not None:
            weights = weights * used
        offset = trial - problem.centre
        inner = weights * size
        cost = (inner * (size - inner / 2)).sum(axis=1) + pull / 2 * (offset * offset).sum(axis=1)
        weighted = jacobian.transpose(0, 2, 1) * weights[:, None, :]
        return cost, weighted @ jacobian, (weighted @ residuals[..., None])[..., 0] - pull * offset

    models = problem.project(models)
    costs, normals, pushes = examine(models)
    damping = np.full(len(models), 1e-6 if is_near else 1e-3)
    active = np.arange(len(models))
    for _ in range(iterations):
        current, normal, push = models[active], normals[active], pushes[active]
        ridge = pull + 1e-15 + damping[active] * normal.trace(axis1=1, axis2=2) / len(identity)
        normal, moving = problem.restrain(normal + ridge[:, None, None] * identity, current, push)
        step = np.linalg.solve(normal, (push * moving)[..., None])[..., 0]
        length = np.abs(step).max(axis=1)
        if length.max() < _SHORTEST_STEP:
            break
        trial = problem.project(current + step / np.maximum(length / _LONGEST_STEP, 1)[:, None])
        cost, normal, push = examine(trial)
        gain = costs[active] - cost
        better = gain > 0
        won = active[better]
        models[won], costs[won], normals[won], pushes[won] = (
            trial[better], cost[better], normal[better], push[better],
        )  # fmt: skip
        # A small gain under heavy damping is a slow start along a valley, not the end of it.
        settled = better & (gain < tolerance * cost) & (damping[active] < 1e-4)
        damping[active] *= np.where(better, 0.2, 6.0)
        active = active[~(settled | (length < _SHORTEST_STEP))]
        if not len(active):
            break
    order = np.argsort(costs)
    return models[order], costs[order]


def scatter_of(problem: Problem, residuals: Floats) -> float:
    """The noise that residuals suggest, unmoved by outliers and by the readings a robust fit meets."""
    sizes = np.sort(np.abs(residuals))[min(problem.unknowns, len(residuals) - 1) :]
    return float(1.4826 * (sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2)


def least_squares(problem: Problem, models: Floats, used: Mask | None = None) -> Floats:
    """Ridge regression; the best model."""
    assumed = -1.0
    for _ in range(2):
        residuals = problem.residuals(models[0])[slice(None) if used is None else used]
        scatter = float(np.sqrt(np.mean(residuals**2)))
        scatter = min(scatter, 0.1)
        # The scatter only sets the faint pull, so a second pass is needed only if it has changed much.
        if abs(scatter - assumed) > 0.2 * assumed + 1e-4:
            models = descend(problem, models, np.inf, scatter, tolerance=1e-5, used=used, is_near=True)[0][:1]
        assumed = scatter
    return models[0]


def least_absolutes(problem: Problem, models: Floats, used: Mask | None = None) -> Floats:
    """Damped least absolutes; the best model.

    The floor under |Δd| is lowered in stages. Set low at once, it pins the curve to the first readings met.
    """
    for corner in (2e-3, 1.5e-4, L1_FLOOR):
        scatter = min(scatter_of(problem, problem.residuals(models[0])), 0.1)
        models, costs = descend(
            problem, models, corner, scatter, tolerance=2e-5, iterations=25, used=used, is_near=True
        )
        models = models[costs <= 1.02 * costs[0]][: 2 if corner > 1e-3 else 1]
    return models[0]


def fitness(problem: Problem, models: Floats) -> Floats:
    """The fitness of Monteiro & Porsani (2002), on apparent resistivities: 1 is a perfect fit."""
    measured, modelled = problem.curve.sounding.rhoa, np.exp(problem.predict(models))
    apart = np.sqrt(np.abs(measured - modelled) * problem.curve.weights).sum(axis=-1)
    return 1 - 2 * apart / (apart + np.sqrt(measured + modelled).sum(axis=-1))


def multiple_reweighting(problem: Problem, model: Floats, patience: int = 6) -> Floats:
    """Try 50 norms on each Jacobian, move to the fittest even if it is worse, and return the best seen."""
    current = problem.project(model[None])
    best, best_fitness, stalled = current[0], fitness(problem, current)[0], 0
    raised = 1 + 1e-3 * np.eye(len(model))
    for _ in range(80):
        residuals, jacobian = (part[0] for part in problem.linearize(current))
        size = np.maximum(np.abs(residuals), L1_FLOOR)
        weights = (size / size.max()) ** (_EXPONENTS - 2)
        weighted = jacobian.T * (weights / weights.mean(axis=1, keepdims=True))[:, None, :]
        push = weighted @ residuals * (2 / _EXPONENTS)
        origins = np.broadcast_to(current, push.shape)
        normal = weighted @ jacobian * raised + 1e-7 * np.eye(len(model))
        normal, moving = problem.restrain(normal, origins, push)
        steps = np.linalg.solve(normal, (push * moving)[..., None])[..., 0]
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        candidates = problem.project(current + steps)
        scores = fitness(problem, candidates)
        current = candidates[[np.argmax(scores)]]
        stalled = 0 if scores.max() > best_fitness + 1e-3 * (1 - best_fitness) else stalled + 1
        if scores.max() > best_fitness:
            best, best_fitness = current[0], scores.max()
        if stalled >= patience:
            break
    return best
