"""Choosing λ, by the L-curve or by the discrepancy principle.

Both walk down one ladder of converged, warm-started runs. Its rungs are multiples of 1/ε², so scaling all
errors scales λ and leaves the models as they are.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ertflow._errors import rounded
from ertflow.inversion._gauss_newton import GaussNewton, Run

_RUNGS = 10 ** np.array([1.0, *np.arange(0.0, -5.1, -0.5)])
# A curve must first be this much flatter than −1, or passing that slope is no corner.
_CLEAR_CORNER = 1.2
# A closer fit than this, as a share of each reading, would be a fit to the mesh's own error.
_FINEST_FIT = 0.003
# Resolved parameters for each reading, beyond which a curve that has not bent is followed no further.
_SPENT = 0.6


@dataclass(frozen=True, eq=False)
class Choice:
    """The run chosen, all runs from the greatest λ down (the chosen one among them), and any doubt."""

    run: Run
    curve: tuple[Run, ...]
    notes: tuple[str, ...] = ()


def balance(run: Run) -> float:
    """λΦm/Φd. At a converged run this is −d ln Φd / d ln Φm, so it is 1 where the L-curve's slope is −1."""
    return run.lam * run.roughness / max(run.misfit, 1e-300)


def corner(runs: Sequence[Run]) -> float | None:
    """The λ at which runs of falling λ pass the slope −1, or None if they show no clear corner."""
    balances = [balance(run) for run in runs]
    for index in range(1, len(runs)):
        if balances[index] < 1 and max(balances[:index]) >= _CLEAR_CORNER:
            return _crossing(runs[index - 1], runs[index], balances[index - 1], balances[index])
    return None


def by_lcurve(solver: GaussNewton, target_chi2: float | None = None) -> Choice:
    """Descend to the corner. With a target, stop at that χ² if it comes first."""
    runs: list[Run] = []
    count = len(solver.problem.data)

    @cache
    def freedom(run: Run) -> float:
        return min(solver.degrees_of_freedom(run.lam), count - 0.5)

    def support(run: Run) -> float:
        """The balance over that at which the evidence for the model peaks (MacKay 1992)."""
        return balance(run) * (count - freedom(run)) / max(freedom(run), 1e-9)

    ladder = _descend(solver, runs)
    for run in ladder:
        lam = corner(runs)
        if target_chi2 is not None and run.chi2 <= target_chi2:
            reached = _at_chi2(solver, runs, target_chi2)
            if lam is None or reached.run.lam >= lam:
                return reached
        if lam is not None:
            next(ladder, None)  # one more point shows the corner as a corner
            return _settle(solver, runs, lam)
        weak = max(map(balance, runs)) < _CLEAR_CORNER
        # While the balance still rises towards a corner, the evidence need not be asked.
        rising = len(runs) > 1 and balance(run) > max(0.7, balance(runs[-2]))
        if weak and len(runs) > 1 and not rising and support(run) < 1:
            above = support(runs[-2])
            lam = _crossing(runs[-2], run, above, support(run)) if above > 1 else runs[-2].lam
            return _settle(
                solver,
                runs,
                lam,
                "the L-curve has no clear corner, as when the data hold outliers or show little above their "
                "noise; λ is where the evidence for the model peaks",
            )
        # With most readings spent on parameters and no bend in sight, lower rungs only fit noise.
        if not weak and rising and len(runs) > 4 and freedom(run) >= _SPENT * count:
            break
    return _without_corner(runs, lambda run: freedom(run) / count)


def by_discrepancy(solver: GaussNewton, target_chi2: float = 1.0) -> Choice:
    """The greatest λ that fits the data to the target χ²; the corner if none fits them so well."""
    runs: list[Run] = []
    for run in _descend(solver, runs):
        if run.chi2 <= target_chi2:
            return _at_chi2(solver, runs, target_chi2)
        # Once the misfit has levelled off, a smaller λ only makes the model rougher.
        if len(runs) > 2 and run.chi2 > 0.97 * runs[-2].chi2:
            break
    least = rounded(runs[-1].chi2)
    note = f"χ² stays at {least}, above the {target_chi2:g} aimed at, so the errors are too small"
    lam = corner(runs)
    if lam is not None:
        return _settle(solver, runs, lam, f"{note}; λ is the L-curve's corner instead")
    close = next(run for run in runs if run.chi2 <= 1.1 * runs[-1].chi2)
    return Choice(close, tuple(runs), (f"{note}; λ is the greatest that comes within 10 % of that",))


def _descend(solver: GaussNewton, runs: list[Run]) -> Iterator[Run]:
    precision = solver.problem.precision
    for number, rung in enumerate(_RUNGS):
        runs.append(solver.run(float(rung * precision), finished=min(number / 10, 0.9)))
        yield runs[-1]
        if runs[-1].misfit < _FINEST_FIT**2 * precision * len(solver.problem.data) and number >= 2:
            return


def _without_corner(runs: list[Run], spent: Callable[[Run], float]) -> Choice:
    """Every rung improved the fit, as it does with few readings, or with noise-free ones.

    ``spent`` gives a run's resolved parameters for each reading.
    """
    balances = [balance(run) for run in runs]
    note = "the L-curve has no clear corner, as with few or noise-free readings"
    for run, before, here, after in zip(runs[1:], balances, balances[1:], balances[2:], strict=False):
        if before > here < after:
            return Choice(run, tuple(runs), (f"{note}; λ is where the curve comes closest to a corner",))
    if spent(runs[-1]) >= 0.5:
        index = len(runs) - 1
        while index and abs(spent(runs[index - 1]) - 0.5) < abs(spent(runs[index]) - 0.5) + 0.01:
            index -= 1
        note += "; λ leaves about two readings for each resolved parameter"
        return Choice(runs[index], tuple(runs), (note,))
    return Choice(runs[-1], tuple(runs), (f"{note}; λ is the least worth trying",))


def _at_chi2(solver: GaussNewton, runs: list[Run], target: float) -> Choice:
    if len(runs) == 1:
        return Choice(runs[0], tuple(runs), ("nearly uniform ground fits the data within their errors",))
    upper, lower = runs[-2:]
    for _ in range(4):
        # Aiming a little low lets the first try land on the right side.
        lam = _crossing(upper, lower, upper.chi2 / (0.99 * target), lower.chi2 / (0.99 * target))
        choice = _settle(solver, runs, lam)
        if 0.96 * target <= choice.run.chi2 <= target:
            return choice
        upper, lower = (choice.run, lower) if choice.run.chi2 > target else (upper, choice.run)
    return Choice(lower, _with(runs, lower))


def _crossing(upper: Run, lower: Run, above: float, below: float) -> float:
    """The λ between two runs at which a quantity, ``above`` at one and ``below`` at the other, is 1."""
    share = math.log(above) / math.log(above / max(below, 1e-300))
    return float(upper.lam * (lower.lam / upper.lam) ** min(max(share, 0.0), 1.0))


def _settle(solver: GaussNewton, runs: list[Run], lam: float, *notes: str) -> Choice:
    """A run at ``lam``, started between its neighbours."""
    upper = [run for run in runs if run.lam >= lam * (1 - 1e-9)][-1]
    lower = next((run for run in runs if run.lam < upper.lam), upper)
    share = 0.0 if lower is upper else math.log(lam / upper.lam) / math.log(lower.lam / upper.lam)
    solver.restart(upper.model + share * (lower.model - upper.model))
    run = solver.run(lam, finished=0.95)
    return Choice(run, _with(runs, run), notes)


def _with(runs: list[Run], chosen: Run) -> tuple[Run, ...]:
    others = [run for run in runs if abs(math.log(run.lam / chosen.lam)) > 1e-6]
    return tuple(sorted([*others, chosen], key=lambda run: -run.lam))
