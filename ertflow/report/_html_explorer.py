"""The numbers that ``explorer.js`` draws, with the colours and limits of the printed figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from ertflow._types import Floats
from ertflow.inversion._gauss_newton import Run
from ertflow.mesh._mesh import Mesh
from ertflow.report._pseudosections import misfit_colours, reading_boxes
from ertflow.report._section import colour_limits, distance_label, exaggeration, faded, log_colours
from ertflow.report._style import RESISTIVITY_LABEL
from ertflow.survey._survey import Survey


def explorer_data(
    mesh: Mesh,
    survey: Survey,
    runs: Sequence[Run],
    chosen: int | None,
    confidence: Floats,
    fade_label: str,
    limits: tuple[float, float] | None = None,
) -> dict[str, Any]:
    """A profile's runs, from the greatest λ down. The ``chosen`` one, or the middle one, sets the colours."""
    main = len(runs) // 2 if chosen is None else chosen
    misfits = np.array([100 * (1 - run.response / survey.rhoa) for run in runs])
    # Where boxes overlap, the worst fit stays in sight.
    order = np.argsort(np.abs(misfits[main]))
    scale = log_colours(limits or colour_limits(np.exp(runs[main].model), confidence))
    return {
        "chosen": chosen,
        "section": _geometry(mesh, survey)
        | {
            "colours": _colours(scale, RESISTIVITY_LABEL),
            "strength": (1 - faded(np.zeros(1), confidence)[:, 0]).round(3).tolist(),
            "doubtful": (confidence <= 0.5).astype(int).tolist(),
            "fade": fade_label,
        },
        "readings": {
            "boxes": reading_boxes(survey)[order].round(4).tolist(),
            "abmn": (survey.abmn[order] + 1).tolist(),
            "measured": _significant(survey.rhoa[order]),
            "colours": _colours(misfit_colours(misfits[main]), "Measured − modelled (%)"),
        },
        "runs": [
            {
                "lam": run.lam,
                "chi2": run.chi2,
                "rms": float(np.sqrt(np.mean(misfit**2))),
                "point": [max(run.roughness, 1e-12), max(run.misfit / len(survey), 1e-12)],
                "resistivity": _significant(np.exp(run.model)),
                "misfit": misfit[order].round(2).tolist(),
            }
            for run, misfit in zip(runs, misfits, strict=True)
        ],
    }


def _geometry(mesh: Mesh, survey: Survey) -> dict[str, Any]:
    blocks, cells = mesh._drawn
    used = np.unique(np.concatenate([nodes.ravel() for _, nodes in blocks]))
    x = np.unique(mesh.nodes[used, 0].round(4))
    ground = survey._layout.elevation(np.column_stack([x, 0 * x, 0 * x]))
    origin, direction = (list(map(float, pair)) for pair in (mesh.frame.origin, mesh.frame.direction))
    turned = origin[0] != 0 or direction[1] != 0
    return {
        "nodes": mesh.nodes[used].round(4).tolist(),
        "shapes": [shape for _, nodes in blocks for shape in np.searchsorted(used, nodes).tolist()],
        "cells": cells.tolist(),
        "electrodes": mesh._to_local(survey.electrodes[survey._used]).round(4).tolist(),
        "ground": [x.tolist(), ground.round(4).tolist()],
        "frame": {"origin": origin, "direction": direction} if turned else None,
        "exaggeration": exaggeration(mesh),
        "label": distance_label(mesh),
    }


def _colours(scale: ScalarMappable, label: str) -> dict[str, Any]:
    colours = scale.get_cmap()
    return {
        "limits": list(map(float, scale.get_clim())),
        "log": isinstance(scale.norm, LogNorm),
        "palette": colours(np.arange(colours.N), bytes=True)[:, :3].tolist(),
        "label": label,
    }


def _significant(values: Floats) -> list[float]:
    """Five digits keep the page small, and are more than it shows."""
    return [float(f"{value:.5g}") for value in values.tolist()]
