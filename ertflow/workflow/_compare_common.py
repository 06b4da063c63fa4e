"""What the two directions of ``ertflow compare`` share."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ertflow._errors import InputError
from ertflow._files import OutputFolder
from ertflow._threads import parallel_map, thread_count
from ertflow._types import Floats, Progress
from ertflow.sounding._lateral import CheckedSounding, SimulatedSounding, line_through

Outcome = TypeVar("Outcome")


def check_options(error: float | None, azimuth: float | None) -> None:
    if error is not None and not 1e-3 <= error <= 1:
        raise InputError(f"the error must lie between 0.1 % and 100 %, not {100 * error:g} %")
    if azimuth is not None and not -360 <= azimuth <= 360:
        raise InputError(f"the azimuth must lie between −360 and 360 degrees, not {azimuth:g}")


def spread_azimuths(
    places: Floats, stated: Sequence[float], azimuth: float | None, notes: list[str]
) -> list[float]:
    """Each station's own azimuth, else the option, else the line of stations, else west to east."""
    unknown = sum(map(math.isnan, stated))
    if azimuth is None:
        line = line_through(places)
        azimuth = 90.0 if line is None else math.degrees(math.atan2(*line)) % 180
        if unknown:
            notes.append(
                f"{unknown} of {len(stated)} spreads have no azimuth and were laid out at "
                f"{azimuth:.0f}° from north; --azimuth or an azimuth column sets another"
            )
    return [azimuth if math.isnan(own) else own for own in stated]


def for_each_station(work: Callable[[int], Outcome], count: int, progress: Progress) -> list[Outcome]:
    """Stations side by side on threads, with progress told from the caller's own."""
    outcomes: list[Outcome] = []
    step = 3 * thread_count()
    for first in range(0, count, step):
        progress(f"station {first + 1} of {count}", first / count)
        outcomes += parallel_map(work, range(first, min(first + step, count)))
    return outcomes


def save_curves(
    folder: OutputFolder, soundings: Sequence[SimulatedSounding | CheckedSounding], curves: Sequence[str]
) -> None:
    """Write ``response.csv``, which ``ertflow ves`` reads as a field sheet, and ``layers.csv``."""

    def stacked(columns: list[Mapping[str, Any]]) -> dict[str, Any]:
        return {name: [value for part in columns for value in part[name]] for name in columns[0]}

    readings: list[Mapping[str, Any]] = [
        {name: [getattr(one, name)] * len(one.ab2) for name in ("name", "x", "y", "azimuth")}
        | {name: getattr(one, name) for name in ("ab2", "mn2", "rhoa", *curves)}
        for one in soundings
    ]
    layers: list[Mapping[str, Any]] = [
        {"name": [one.name] * len(one.resistivity), "layer": range(1, len(one.resistivity) + 1)}
        | {"resistivity": one.resistivity, "thickness": np.r_[one.thickness, np.nan]}
        | {"depth": np.r_[np.cumsum(one.thickness), np.nan]}
        for one in soundings
    ]
    folder.csv("response.csv", stacked(readings))
    folder.csv("layers.csv", stacked(layers))
