"""Geoelectric sections: layered models side by side along a line."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ertflow._errors import InputError
from ertflow._types import Floats
from ertflow.sounding._model import SoundingModel

_COLUMNS, _ROWS = 300, 200
_MOST_STATIONS = 30
# Layers of neighbouring stations are joined if their resistivities differ by less than this factor.
_SAME_LAYER = 3.0


@dataclasses.dataclass(frozen=True, eq=False)
class GeoelectricSection:
    """``resistivity[row, column]`` (Ω·m) lies at ``distance[column]`` and ``height[row]`` (m); NaN is blank.

    ``positions`` and ``ground`` place the ``models``. Unless all are located they stand one unit apart, and
    unless all have an elevation the ground is at 0.
    """

    models: tuple[SoundingModel, ...]
    positions: Floats
    ground: Floats
    distance: Floats
    height: Floats
    resistivity: Floats

    @property
    def is_to_scale(self) -> bool:
        return all(model.sounding.is_located for model in self.models)


def shown_depth(model: SoundingModel) -> float:
    """How deep (m) a model is drawn: a third of the longest AB/2, or past its last boundary."""
    reach = float(model.sounding.ab2.max()) / 3
    return reach if model.method == "smooth" else max(reach, 1.25 * float(model.thickness.sum()))


def geoelectric_section(models: Sequence[SoundingModel]) -> GeoelectricSection:
    """The section through these soundings, in this order.

    Between neighbours with matching layers the boundaries are joined by straight lines. Between others,
    log resistivity is blended at equal depths, which claims no correlation.
    """
    if len(models) < 2:
        raise InputError("a section needs two soundings or more")
    places = np.array([(model.sounding.x, model.sounding.y, model.sounding.elevation) for model in models])
    gaps = np.hypot(*np.diff(places[:, :2], axis=0).T)
    if (gaps == 0).any():
        first = int(np.argmax(gaps == 0))
        names = " and ".join(model.sounding.name for model in models[first : first + 2])
        raise InputError(f"{names} stand at the same place; a section can hold only one of them")
    positions = np.r_[0, np.cumsum(gaps if np.isfinite(gaps).all() else np.ones(len(gaps)))]
    ground = places[:, 2] if np.isfinite(places[:, 2]).all() else np.zeros(len(models))
    # Far below the deepest boundary there is nothing more to show.
    deepest = max(float(model.thickness.sum()) for model in models) or np.inf
    bottoms = np.minimum([shown_depth(model) for model in models], 1.4 * deepest)
    distance = np.linspace(0, positions[-1], _COLUMNS)
    height = np.linspace((ground - bottoms).min(), ground.max(), _ROWS)
    values = np.full((_ROWS, _COLUMNS), np.nan)
    for column, at in enumerate(distance):
        left = min(int(np.searchsorted(positions, at, "right")) - 1, len(models) - 2)
        share = (at - positions[left]) / (positions[left + 1] - positions[left])
        depth = np.interp(at, positions, ground) - height
        inside = (depth >= 0) & (depth <= np.interp(at, positions, bottoms))
        values[inside, column] = _between(models[left], models[left + 1], share, depth[inside])
    return GeoelectricSection(tuple(models), positions, ground, distance, height, values)


def _between(one: SoundingModel, other: SoundingModel, share: float, depth: Floats) -> Floats:
    near, far = one.resistivity, other.resistivity
    if (
        one.method != "smooth"
        and len(near) == len(far)
        and np.abs(np.log(near / far)).max() < np.log(_SAME_LAYER)
    ):
        layer = np.searchsorted((1 - share) * one.depth + share * other.depth, depth)
        near, far = near[layer], far[layer]
    else:
        near, far = near[np.searchsorted(one.depth, depth)], far[np.searchsorted(other.depth, depth)]
    return near ** (1 - share) * far**share


def main_line(models: Sequence[SoundingModel]) -> list[SoundingModel]:
    """The soundings along the campaign's long axis, from west or south; as listed, if they have no places."""
    located = [model for model in models if model.sounding.is_located]
    if len(located) < 2:
        return list(models) if len(models) <= _MOST_STATIONS else []
    points = np.array([(model.sounding.x, model.sounding.y) for model in located])
    points -= points.mean(axis=0)
    axes = np.linalg.svd(points, full_matrices=False)[2]
    along, across = (points @ axes.T).T
    along = along * np.sign(axes[0][np.argmax(np.abs(axes[0]))])
    # The usual gap between stations, which is also how far from the line one may stand.
    gap = max(np.sqrt(np.ptp(along) * np.ptp(across) / len(located)), 1e-3 * np.ptp(along), 1e-6)
    chosen: list[int] = []
    for index in np.argsort(np.abs(across)):
        is_apart = all(abs(along[index] - along[other]) > gap / 2 for other in chosen)
        if is_apart and (abs(across[index]) <= gap or len(chosen) < 2):
            chosen.append(int(index))
    return [located[index] for index in sorted(chosen, key=lambda index: along[index])]
