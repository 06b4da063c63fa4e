"""Many models side by side on one colour scale, and their L-curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ertflow._types import Floats
from ertflow.inversion._gauss_newton import Run
from ertflow.mesh._mesh import Mesh
from ertflow.report._curves import _log_axes
from ertflow.report._section import (
    WIDTH,
    colour_bar,
    draw_cells,
    fade_legend,
    log_colours,
    panel_size,
)
from ertflow.report._style import RESISTIVITY_LABEL, FigureMaker, literal, new_figure
from ertflow.survey._survey import Survey


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    mesh: Mesh
    survey: Survey
    resistivity: Floats
    confidence: Floats


def sheet_figure(
    panels: Sequence[Panel], limits: tuple[float, float], fade_label: str, make: FigureMaker = new_figure
) -> Figure:
    """The panels in reading order."""
    shape = max(height / (width - 1.8) for width, height in (panel_size(panel.mesh) for panel in panels))
    columns = min(len(panels), 3 if shape > 0.8 else 2 if len(panels) > 3 or shape > 0.4 else 1)
    rows = -(-len(panels) // columns)
    height = min(shape * ((WIDTH - 1.3) / columns - 0.55), 4.5)
    figure = make(WIDTH, rows * (height + 0.72) + 0.6)
    scale = log_colours(limits)
    drawn = []
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, index + 1)
        draw_cells(axes, panel.mesh, panel.survey, panel.resistivity, scale, panel.confidence)
        axes.set_title(literal(panel.title), loc="left", fontsize=9.5)
        axes.tick_params(labelsize=8.5)
        axes.yaxis.label.set_fontsize(8.5)
        if index + columns >= len(panels):
            axes.set_xlabel("Distance along the line (m)", fontsize=8.5)
        drawn.append(axes)
    colour_bar(scale, drawn, RESISTIVITY_LABEL)
    fade_legend(figure, fade_label)
    return figure


def lcurves_figure(curves: Mapping[str, Sequence[Run]], corners: Mapping[str, float | None]) -> Figure:
    """A curve of falling λ for each label, with a ring at its corner."""
    figure = new_figure(WIDTH if len(curves) > 1 else 7.0, max(4.8, 0.22 * len(curves)))
    axes = figure.add_subplot(xscale="log", yscale="log")
    every, ring = [], "corner (slope −1)"
    for number, (label, runs) in enumerate(curves.items()):
        lams = np.array([run.lam for run in runs])
        points = np.array([(run.roughness, run.misfit / len(run.response)) for run in runs]).clip(1e-12)
        colour, marker = f"C{number % 10}", "os^Dv"[number // 10 % 5]
        axes.plot(*points.T, marker=marker, markersize=4, color=colour, label=label or None)
        for lam, point in zip(lams, points, strict=True) if len(curves) <= 4 else ():
            text = f"{float(f'{lam:.3g}'):g}"
            axes.annotate(text, point, (5, 4), textcoords="offset points", fontsize=8, color=colour)
        if corner := corners.get(label):
            at = [np.exp(np.interp(-np.log(corner), -np.log(lams), np.log(axis))) for axis in points.T]
            axes.plot(*at, "o", markersize=11, markerfacecolor="none", color="black", label=ring)
            ring = "_nolegend_"
        every.append(points)
    x, y = np.vstack(every).T
    _log_axes(axes, x, y)
    axes.set(xlabel="Roughness Φm", ylabel="Misfit Φd per reading")
    axes.set_title("L-curve" + "s" * (len(curves) > 1) + ", labelled with λ" * (len(curves) <= 4), loc="left")
    if len(curves) > 1:
        figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    elif any(corners.values()):
        axes.legend(loc="lower left")
    return figure
