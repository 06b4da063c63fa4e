"""A line beside a railway: which readings are noise, by the K criterion.

Run ``python examples/noisy_line.py FOLDER``. The readings are synthetic: 0.1 A into ground of 10 Ω·m, with
noise of 2 % plus 0.25 mV. The greater a reading's geometric factor K, the smaller its voltage, until only
noise is left.
"""

import sys
from pathlib import Path

import numpy as np

import ertflow
from ertflow.mesh import Box, Model
from ertflow.survey import Cleaning, make_survey

GROUND = Model(10.0, [Box(x=(100.0, np.inf), z=(-10.0, 0.0), resistivity=120.0)])


def main(folder: Path, electrodes: int = 72) -> list[float]:
    """Returns the largest misfit (%) without a limit on K, and then at each lower limit."""
    scheme = make_survey("wenner-schlumberger", np.linspace(0, 355, electrodes))
    survey = ertflow.simulate(GROUND, scheme, noise=0.02, noise_voltage=0.25e-3, current=0.1)
    # An instrument does not know its true errors.
    survey = survey.replace(err=None)

    check = ertflow.qc(survey, cleaning=Cleaning(max_k="auto", error=0.03), limits=[3000, 1000], lams=[20])
    check.save(folder / "qc")
    print(f"Noise: {1000 * check.noise.level:.2f} mV")
    for row in check.criterion:
        limit = f"K up to {row.max_k:g} m" if row.max_k else "no limit"
        print(f"{limit:16}{row.n_used:5} readings, largest misfit {row.max_misfit_percent:.0f} %")

    result = ertflow.invert(check.survey)
    result.save(folder / "section")
    print(f"The recommended limit keeps {len(result.survey)} readings, fitted to {result.rms_percent:.1f} %.")
    print(f"Open {folder / 'qc' / 'report.html'}, then {folder / 'section' / 'report.html'}")
    return [row.max_misfit_percent for row in check.criterion]


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "noisy-line"))
