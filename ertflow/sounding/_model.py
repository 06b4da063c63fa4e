"""The layered model of one sounding, with its fit and its doubts."""

import dataclasses
from functools import cached_property
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np

from ertflow._types import Floats, Mask
from ertflow.survey._sounding import Sounding

Method: TypeAlias = Literal["l1", "l2", "lp", "smooth"]

UNRESOLVED_RATIO = 3.0
"""A quantity is unresolved if the ends of its range differ by more than this factor."""


def layer_quantities(resistivity: Floats, thickness: Floats) -> dict[str, Floats]:
    """Per-layer quantities by the prefix of their names, for one model or rows of models."""
    return {
        "rho": resistivity,
        "h": thickness,
        "depth": np.cumsum(thickness, axis=-1),
        "S": thickness / resistivity[..., :-1],
        "T": thickness * resistivity[..., :-1],
    }


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SoundingModel:
    """Layers that explain a sounding. Layers count from 1 at the top; the last has no bottom.

    Attributes
    ----------
    resistivity, thickness
        In Ω·m and m.
    response
        The modelled apparent resistivity of each reading (Ω·m), shifts included.
    shifts
        The factor by which each MN segment reads above the layered curve; ones unless shifts were fitted.
    outliers
        Readings so far off that the uncertainty leaves them out.
    noise
        The relative noise that the uncertainty assumes: the stated error, or the misfit if that is larger.
    resistivity_std, thickness_std
        Linearized standard deviations (Ω·m and m). Where one nears its value, trust :attr:`ranges` instead.
        A smooth model's are those of a running mean over depth.
    correlation
        Between the logarithms of the resistivities, then of the thicknesses.
    equivalent_resistivity, equivalent_thickness
        One row for each model that fits at 95 % confidence, the extreme ones among them.
        A smooth model has itself and the two edges of its range, which are not fits.
    misfit_by_layers
        The scatter left by each layer count that was tried, as a fraction.
    notes
        What the data do not resolve, and other doubts, in plain words.
    """

    sounding: Sounding
    method: Method
    resistivity: Floats
    thickness: Floats
    response: Floats
    shifts: Floats
    outliers: Mask
    noise: float
    resistivity_std: Floats
    thickness_std: Floats
    correlation: Floats
    equivalent_resistivity: Floats
    equivalent_thickness: Floats
    misfit_by_layers: dict[int, float]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        fit = f"{len(self.resistivity)} layers, type {self.curve_type}, RMS {self.rms_percent:.1f} %"
        return f"<SoundingModel {self.sounding.name!r}: {fit}>"

    @property
    def depth(self) -> Floats:
        """Depths (m) to the base of each layer but the last."""
        return np.cumsum(self.thickness)

    @property
    def rms_percent(self) -> float:
        """Root mean square of (measured − modelled)/measured over all readings, outliers included."""
        return float(100 * np.sqrt(np.mean((1 - self.response / self.sounding.rhoa) ** 2)))

    @property
    def mean_absolute_percent(self) -> float:
        """The mean of |ln measured − ln modelled|, which is what least absolutes minimizes."""
        return float(100 * np.mean(np.abs(np.log(self.response / self.sounding.rhoa))))

    @property
    def conductance(self) -> float:
        """The longitudinal conductance S = Σh/ρ above the last layer (S)."""
        return float(np.sum(self.thickness / self.resistivity[:-1]))

    @property
    def transverse_resistance(self) -> float:
        """The transverse resistance T = Σhρ above the last layer (Ω·m²)."""
        return float(np.sum(self.thickness * self.resistivity[:-1]))

    @property
    def curve_type(self) -> str:
        """A, H, K or Q for each three successive layers; else ``ascending``, ``descending`` or ``uniform``.

        A smooth model is typed by its turning points.
        """
        values = _turning_points(self.resistivity) if self.method == "smooth" else self.resistivity
        rises = (np.diff(values) > 0).tolist()
        if len(rises) < 2:
            return "uniform" if not rises else "ascending" if rises[0] else "descending"
        return "".join("QHKA"[2 * upper + lower] for upper, lower in pairwise(rises))

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """95 % ranges of ``rho1``, ``h1``, ``depth1``, ``S1``, ``T1`` …, and the totals ``S``, ``T``."""
        quantities = layer_quantities(self.equivalent_resistivity, self.equivalent_thickness)
        columns = {
            f"{kind}{layer}": column
            for kind, values in quantities.items()
            for layer, column in enumerate(values.T, start=1)
        }
        columns |= {kind: quantities[kind].sum(axis=1) for kind in "ST"}
        return {name: (float(column.min()), float(column.max())) for name, column in columns.items()}

    @property
    def unresolved(self) -> tuple[str, ...]:
        """The resistivities and thicknesses whose range spans more than a factor of three."""
        return tuple(
            name
            for name, (low, high) in self.ranges.items()
            if name.startswith(("rho", "h")) and high > UNRESOLVED_RATIO * low
        )


def _turning_points(resistivity: Floats, least_change: float = 1.25) -> Floats:
    """The ends and the extremes of a profile, passing over wiggles smaller than ``least_change``."""
    points = [resistivity[0]]
    for value in resistivity[1:]:
        if len(points) > 1 and (value > points[-1]) == (points[-1] > points[-2]):
            points[-1] = value
        elif max(value / points[-1], points[-1] / value) > least_change:
            points.append(value)
    return np.array(points)
