"""The demonstration: a saltwater wedge, simulated with noise and recovered."""

from pathlib import Path

import numpy as np

from ertflow._files import OutputFolder
from ertflow._resources import bundled_model
from ertflow._types import Progress
from ertflow.formats._read import read, write
from ertflow.forward._simulate import simulate
from ertflow.mesh._model_file import read_model
from ertflow.report._style import save_figures
from ertflow.report._truth import truth_figure
from ertflow.survey._arrays import make_survey
from ertflow.workflow._figures import fade_label, title
from ertflow.workflow._invert import invert
from ertflow.workflow._result import Result


def run_demo(out: Path, progress: Progress) -> Result:
    folder = OutputFolder(out)
    model = read_model(bundled_model("saltwater_wedge"))
    scheme = make_survey("wenner-schlumberger", 5.0 * np.arange(72))
    write(simulate(model, scheme, noise=0.02, progress=progress), out / "wedge.ohm")
    result = invert(read(out / "wedge.ohm"), progress=progress)
    progress("drawing", None)
    result.save(out)
    figure = truth_figure(
        model,
        result.mesh,
        result.survey,
        result.resistivity,
        result.confidence,
        title(result),
        fade_label(result),
    )
    save_figures(folder, {"truth.png": figure})
    return result
