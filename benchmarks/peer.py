"""pyGIMLi's inversion of one file: its default mesh, λ = 20, 3 % error, stopping at χ² ≤ 1."""

import json
import os
import sys
from pathlib import Path

import numpy as np
from pygimli.physics import ert


def main(path: str) -> None:
    data = ert.load(path)
    if not data.haveData("k"):
        # Without skipCache a second run would find its numerical factors on disk.
        data["k"] = ert.createGeometricFactors(data, skipCache=True)
    if not data.haveData("rhoa"):
        data["rhoa"] = data["k"] * data["r"]
    data.remove(data["rhoa"] <= 0)
    data["err"] = np.full(data.size(), 0.03)
    manager = ert.ERTManager(data)
    # It takes two threads fewer than there are cores, which on two cores leaves its Jacobian zero.
    manager.fop._core.setThreadCount(os.cpu_count())
    manager.invert(lam=20)
    history = manager.inv.chi2History
    if history[-1] > history[0] / 2:
        sys.exit("pyGIMLi's χ² did not fall, so its time would mean nothing")
    summary = {"chi2": float(history[-1]), "n_parameters": manager.paraDomain.cellCount()}
    Path("summary.json").write_text(json.dumps(summary))


if __name__ == "__main__":
    main(sys.argv[1])
