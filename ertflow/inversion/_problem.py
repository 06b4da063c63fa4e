"""What is minimised: Φ = Φd + λΦm, over m = ln ρ."""

from dataclasses import dataclass

import numpy as np

from ertflow._types import Floats
from ertflow.forward._protocol import ForwardOperator
from ertflow.inversion._regularization import Regularization

LOWEST, HIGHEST = float(np.log(1e-5)), float(np.log(1e9))
# Below this share of the measured value the logarithm goes on as a straight line, because a trial model
# can give a negative apparent resistivity, and the step has to lead back from there.
_LINEAR_BELOW = 0.02


@dataclass(frozen=True, eq=False)
class Problem:
    """Positive ``data`` (Ω·m) with relative ``errors``, and bounds on ln ρ; equal bounds fix a cell.

    ``robust`` takes the L1 norm of the misfits that lie beyond their usual spread.
    """

    operator: ForwardOperator
    data: Floats
    errors: Floats
    regularization: Regularization
    lower: Floats | float = LOWEST
    upper: Floats | float = HIGHEST
    robust: bool = False

    @property
    def precision(self) -> float:
        """The typical 1/ε². Scaling λ by it makes a search independent of the scale of the errors."""
        return float(np.median(self.errors) ** -2)

    def residuals(self, response: Floats) -> Floats:
        """(ln f − ln d)/ε."""
        return log_ratios(response, self.data) / self.errors

    def slopes(self, response: Floats) -> Floats:
        """The derivative of the residuals by the response."""
        return np.asarray(1 / (np.maximum(response, _LINEAR_BELOW * self.data) * self.errors))

    def threshold(self, residuals: Floats) -> float:
        """The residual at which the data norm turns from L2 to L1."""
        return 1.5 * spread(residuals) + 1e-6 * self.precision**0.5 if self.robust else np.inf


def log_ratios(response: Floats, data: Floats) -> Floats:
    ratios = response / data
    floor = np.maximum(ratios, _LINEAR_BELOW)
    return np.asarray(np.log(floor) + (ratios - floor) / _LINEAR_BELOW)


def spread(residuals: Floats) -> float:
    """The standard deviation, estimated so that outliers do not count."""
    return 1.4826 * float(np.median(np.abs(residuals)))


def data_norm(residuals: Floats, threshold: float) -> float:
    """Φd: Huber's norm, which is the sum of squares for an infinite threshold."""
    sizes = np.abs(residuals)
    inner = np.minimum(sizes, threshold)
    return float(inner @ (2 * sizes - inner))


def data_weights(residuals: Floats, threshold: float) -> Floats:
    """Weights w such that Σ w·r² has the gradient of Φd here."""
    return np.asarray(1 / np.maximum(np.abs(residuals) / threshold, 1.0))
