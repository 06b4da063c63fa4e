"""What a 3D mesh has to fit: the electrodes, the axes that suit them, and the ground."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ertflow._types import Floats, Mask
from ertflow.survey._layout import Frame, nearest
from ertflow.survey._reach import check_geometry, electrode_scales
from ertflow.survey._survey import Survey


@dataclass(frozen=True, eq=False)
class Ground:
    """The surface through known local points: plane between them, and level outwards from their rim."""

    points: Floats

    @cached_property
    def _triangles(self) -> Any:
        from scipy.spatial import Delaunay, QhullError

        try:
            return Delaunay(self.points[:, :2])
        except QhullError:  # too few points, or all in a row
            return None

    def elevation(self, points: Floats) -> Floats:
        known, plan, triangles = self.points, points[:, :2], None
        if np.ptp(known[:, 2]) == 0:
            return np.full(len(points), known[0, 2])
        from scipy.interpolate import LinearNDInterpolator

        if (triangles := self._triangles) is None:
            order = np.argsort(known[:, np.argmax(np.ptp(known[:, :2], axis=0))])
            rim, heights = np.column_stack([order[:-1], order[1:]]), np.full(len(plan), np.nan)
        else:
            rim, heights = triangles.convex_hull, LinearNDInterpolator(triangles, known[:, 2])(plan)
        outside = np.flatnonzero(np.isnan(heights))
        least = np.full(len(outside), np.inf)
        for start, end in known[rim]:
            step, offsets = (end - start)[:2], plan[outside] - start[:2]
            shares = (offsets @ step / max(step @ step, 1e-300)).clip(0, 1)
            distances = np.linalg.norm(offsets - shares[:, None] * step, axis=1)
            nearer = distances < least
            least[nearer] = distances[nearer]
            heights[outside[nearer]] = start[2] + shares[nearer] * (end[2] - start[2])
        return np.asarray(heights)


@dataclass(frozen=True, eq=False)
class VolumeSite:
    """The electrodes in use, in the local ``frame``. ``core`` leaves out far poles given by position."""

    frame: Frame
    ground: Ground
    electrodes: Floats
    depths: Floats
    scales: Floats
    core: Mask
    spacing: float

    @property
    def places(self) -> Floats:
        """The electrodes as x, y and depth."""
        return np.column_stack([self.electrodes[:, :2], self.depths])

    @property
    def length(self) -> float:
        return float(max(np.ptp(self.electrodes[self.core], axis=0).max(), self.depths.max()))

    @property
    def in_boreholes(self) -> bool:
        return bool(np.mean(self.depths > 2 * self.spacing) > 0.2)


def volume_site(survey: Survey) -> VolumeSite:
    check_geometry(survey)
    layout, used = survey._layout, survey._used
    world = survey.electrodes[used]
    radii = np.linalg.norm(world - np.median(world, axis=0), axis=1)
    core = radii <= 3 * np.sort(radii)[-min(5, len(radii) // 4 + 1)]
    frame = layout.frame if layout.kind == "profile" else _frame(world[core, :2], layout.frame)
    electrodes, ground = frame.to_local(world), survey_ground(survey, frame)
    depths = np.where(layout.depths[used] > 0, ground.elevation(electrodes) - electrodes[:, 2], 0.0)
    scales = electrode_scales(survey)[used]
    return VolumeSite(frame, ground, electrodes, depths.clip(min=0), scales, core, layout.spacing)


def survey_ground(survey: Survey, frame: Frame) -> Ground:
    """The survey's ground, in any frame."""
    layout, used = survey._layout, survey._used
    tops = layout.positions[used] + layout.depths[used, None] * [0, 0, 1]
    points = frame.to_local(layout.frame.to_world(np.vstack([tops, layout.ground])))
    if layout.is_flat:
        return Ground(points[:1])
    # Where two points share a position, the electrode's height holds.
    first = np.unique((points[:, :2] / (1e-3 * layout.spacing)).round(), axis=0, return_index=True)[1]
    return Ground(points[first])


def _frame(plan: Floats, plain: Frame) -> Frame:
    """Axes along the lines, if the electrodes form a grid or parallel lines; else the user's own."""
    plan = np.unique(plan, axis=0)
    if len(plan) < 3:
        return plain
    steps = (plan[nearest(plan)[1][:, 0]] - plan) @ [1, 1j]
    # Four times the angle is the same for all four directions of a grid.
    mean = np.mean((steps / np.abs(steps)) ** 4)
    angle = float(np.angle(mean)) / 4
    if abs(mean) < 0.6 or abs(angle) < 0.02:
        return plain
    along = np.exp(1j * angle)
    turned = (plan @ [1, 1j]) / along
    origin = (turned.real.min() + 1j * turned.imag.min()) * along
    return Frame((float(origin.real), float(origin.imag)), (float(along.real), float(along.imag)))
