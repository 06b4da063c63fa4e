"""Readings taken station by station along a line, and in several directions about one point."""

from dataclasses import dataclass

import numpy as np

from ertflow._errors import InputError
from ertflow._types import Floats


@dataclass(frozen=True, eq=False)
class Traverse:
    """A named line, its rising ``station`` distances and their map positions (m; NaN if unknown)."""

    line: str
    station: Floats
    x: Floats
    y: Floats

    def __post_init__(self) -> None:
        if len(self.station) < 2 or not (np.diff(self.station) > 0).all():
            raise InputError(f"line {self.line} needs two or more stations, in rising order")

    def position(self, station: float) -> tuple[float, float]:
        return float(np.interp(station, self.station, self.x)), float(
            np.interp(station, self.station, self.y)
        )


@dataclass(frozen=True, eq=False)
class ResistivityProfile(Traverse):
    """Apparent resistivities (Ω·m) at one electrode spacing."""

    rhoa: Floats


@dataclass(frozen=True, eq=False)
class LoopProfile(Traverse):
    """Slingram readings at one ``frequency`` (Hz), in % of the primary field, at the loops' midpoint."""

    frequency: float
    inphase: Floats
    quadrature: Floats


@dataclass(frozen=True, eq=False)
class RadialReadings:
    """Apparent resistivities (Ω·m) at one site and AB/2 (m), by azimuth in degrees clockwise from north."""

    site: str
    ab2: float
    azimuth: Floats
    rhoa: Floats
