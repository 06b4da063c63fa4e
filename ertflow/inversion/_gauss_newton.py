"""The one Gauss-Newton iteration, for profiles, volumes, smooth soundings and time-lapse."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ertflow._errors import rounded
from ertflow._threads import one_blas_thread
from ertflow._types import Floats, Progress, quiet
from ertflow.forward._protocol import Jacobian
from ertflow.inversion._normal_equations import NormalEquations
from ertflow.inversion._problem import Problem, data_norm, data_weights, spread

StopReason = Literal["converged", "stalled", "target_chi2", "max_iterations"]

_LEAST_GAIN = 0.02
_LONGEST_STEP = 6.0  # in ln ρ


@dataclass(frozen=True, eq=False)
class Run:
    """The outcome at one λ.

    Attributes
    ----------
    model, response
        ln ρ of each cell, and the apparent resistivities (Ω·m) that it gives.
    chi2
        Σ((ln d − ln f)/ε)²/N with the stated errors, in a robust run too.
    misfit, roughness
        The run's point on the L-curve: Φd, without a robust run's outliers, and Φm as reweighted squares.
    history
        For the start and each iteration: Φ, χ² and the step length τ.
    """

    lam: float
    model: Floats
    response: Floats
    chi2: float
    misfit: float
    roughness: float
    history: Floats
    stop_reason: StopReason

    @property
    def iterations(self) -> int:
        return len(self.history) - 1


class _Point:
    """A model, with its response and, once asked for, its Jacobian."""

    def __init__(self, problem: Problem, model: Floats) -> None:
        self.model = model
        self._evaluation = problem.operator.evaluate(model)
        self.response = self._evaluation.response
        self.residuals = problem.residuals(self.response)
        self.slopes = problem.slopes(self.response)
        self.chi2 = float(np.mean(self.residuals**2))

    @cached_property
    def linearisation(self) -> "Linearisation":
        jacobian = self._evaluation.jacobian()
        del self._evaluation  # frees the factorisation
        return Linearisation(jacobian, self.slopes)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The residuals' derivative by ln ρ: the Jacobian, with each reading's row times its slope."""

    jacobian: Jacobian
    slopes: Floats

    def times(self, step: Floats) -> Floats:
        return self.slopes * self.jacobian.times(step)


class GaussNewton:
    """Minimises a problem. Each run starts where the last one ended, and reuses what is known there."""

    def __init__(
        self, problem: Problem, start: Floats, *, max_iterations: int = 20, progress: Progress = quiet
    ) -> None:
        self.problem, self._max_iterations, self._progress = problem, max_iterations, progress
        self._latest: Linearisation | None = None
        self.restart(start)

    def restart(self, model: Floats) -> None:
        self._latest = None
        self._point = _Point(self.problem, np.clip(model, self.problem.lower, self.problem.upper))

    @property
    def _linearisation(self) -> Linearisation:
        """That of the last step, which lies too close to the last model to be worth computing again."""
        return self._latest or self._point.linearisation

    def _linearisation_near(self, run: Run) -> Linearisation:
        """The linearisation for any earlier run."""
        if run.model is not self._point.model:
            self.restart(run.model)
        return self._linearisation

    def run(self, lam: float, target_chi2: float | None = None, finished: float | None = None) -> Run:
        """Iterate until Φ falls by less than 2 %, or χ² reaches the target. No step ever raises Φ.

        ``finished`` is the share of the whole job to report meanwhile.
        """
        point, problem = self._point, self.problem
        history = [(self._objective(point, lam, problem.threshold(point.residuals)), point.chi2, np.nan)]
        reason: StopReason | None = None
        while reason is None:
            self._progress(
                f"λ = {rounded(lam)}, iteration {len(history)}, χ² = {rounded(point.chi2)}", finished
            )
            if target_chi2 is not None and point.chi2 <= target_chi2:
                reason = "target_chi2"
            elif len(history) > self._max_iterations:
                reason = "max_iterations"
            else:
                reason = self._iterate(lam, history)
                point = self._point
        if target_chi2 is not None and point.chi2 <= target_chi2:
            reason = "target_chi2"
        return self._outcome(lam, np.array(history), reason)

    def _iterate(self, lam: float, history: list[tuple[float, float, float]]) -> StopReason | None:
        point = self._point
        threshold = self.problem.threshold(point.residuals)
        before = self._objective(point, lam, threshold)
        self._latest = None  # two Jacobians need not be held at once
        self._latest = point.linearisation
        with one_blas_thread():
            step = self._direction(lam, threshold)
            change = point.linearisation.times(step)
        promised = data_norm(point.residuals + change, threshold)
        promised += lam * self.problem.regularization.norm(point.model + step)
        share, best, after = self._line_search(step, change, lam, threshold, before)
        if best is not point:
            self._point = best
            history.append((after, best.chi2, share))
        if after < (1 - _LEAST_GAIN) * before:
            return None
        # A minimum is where even the linear model promises little.
        return (
            "converged" if promised >= 0.75 * before or before < 1e-12 * self.problem.precision else "stalled"
        )

    def _objective(self, point: _Point, lam: float, threshold: float) -> float:
        value = data_norm(point.residuals, threshold) + lam * self.problem.regularization.norm(point.model)
        return value if np.isfinite(value) else np.inf

    def _direction(self, lam: float, threshold: float) -> Floats:
        """The step that minimises the linearised Φ within the bounds.

        L1 norms are reweighted and bounds are met by solving again, which costs far less than a Jacobian.
        """
        problem, point, regularization = self.problem, self._point, self.problem.regularization
        linear = point.linearisation
        step, residuals = np.zeros(len(point.model)), point.residuals
        passes = 3 if regularization.blocky else 2 if problem.robust else 1
        for attempt in range(passes + 2):
            model = point.model + step
            weights, roughness_weights = data_weights(residuals, threshold), regularization.weights(model)
            descent = -linear.jacobian.transposed_times(linear.slopes * weights * residuals)
            descent -= lam * regularization.curvature_times(
                roughness_weights, model - regularization.reference
            )
            if not attempt:
                held = np.where(descent < 0, model <= problem.lower, model >= problem.upper)
            step = step + NormalEquations(
                linear.jacobian, linear.slopes**2 * weights, regularization, roughness_weights, lam, ~held
            ).solve(descent)
            inside = np.clip(point.model + step, problem.lower, problem.upper) - point.model
            beyond = np.abs(inside - step) > 1e-9
            held, overshoot, step = held | beyond, np.abs(inside - step).max(), inside
            if attempt + 1 >= passes and overshoot < 0.02:
                break
            residuals = point.residuals + linear.times(step)
        return step

    def _line_search(
        self, step: Floats, change: Floats, lam: float, threshold: float, before: float
    ) -> tuple[float, _Point, float]:
        """The step length, the point reached and its Φ; the present point if nothing is better."""
        problem, point = self.problem, self._point
        best = (0.0, point, before)
        share = min(1.0, _LONGEST_STEP / max(np.abs(step).max(), 1e-300))
        for _ in range(6):
            trial = _Point(problem, np.clip(point.model + share * step, problem.lower, problem.upper))
            value = self._objective(trial, lam, threshold)
            if value < best[2]:
                best = (share, trial, value)
            # Each residual is close to the parabola through its value and slope here and its value there.
            bend = np.nan_to_num(trial.residuals - point.residuals - share * change) / share**2
            shares = share * np.linspace(0.1, 0.9, 9)
            expected = [
                data_norm(point.residuals + tau * (change + tau * bend), threshold)
                + lam * problem.regularization.norm(point.model + tau * step)
                for tau in shares
            ]
            worth = 0.95 if best[2] < 0.9 * before else 0.995
            if min(expected) > worth * best[2] and (best[0] or min(expected) < before or share < 0.05):
                break
            share = float(shares[np.argmin(expected)]) if np.isfinite(value) else share / 4
        return best

    def _outcome(self, lam: float, history: Floats, reason: StopReason) -> Run:
        point, regularization = self._point, self.problem.regularization
        usual = point.residuals
        if self.problem.robust:
            usual = usual[np.abs(usual) <= 4 * spread(usual)]
        offset = point.model - regularization.reference
        roughness = offset @ regularization.curvature_times(regularization.weights(point.model), offset)
        misfit = len(point.residuals) * np.mean(usual**2)
        return Run(
            lam, point.model, point.response, point.chi2, float(misfit), float(roughness), history, reason
        )

    def degrees_of_freedom(self, lam: float) -> float:
        """How many parameters the data determine: the trace of the resolution, from a few seeded probes."""
        problem, linear, point = self.problem, self._linearisation, self._point
        weights = linear.slopes**2 * data_weights(point.residuals, problem.threshold(point.residuals))
        free = (point.model > problem.lower) & (point.model < problem.upper)
        roughness_weights = problem.regularization.weights(point.model)
        count = int(np.clip(3000 // len(weights), 2, 16))
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (count, len(weights)))
        with one_blas_thread():
            system = NormalEquations(
                linear.jacobian, weights, problem.regularization, roughness_weights, lam, free
            )
            sides = [linear.jacobian.transposed_times(np.sqrt(weights) * probe) for probe in probes]
            return float(np.mean([side @ system.solve(side, 0.03) for side in sides]))
