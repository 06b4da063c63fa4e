"""pyGIMLi's inversion of one file: its default mesh, λ = 20, 3 % error, stopping at χ² ≤ 1."""

import json
import os
import sys
from pathlib import Path

import numpy as np
from pygimli import meshtools
from pygimli.physics import ert


def volume_mesh(data: object) -> object:
    """None for a line. The default mesh is always 2D, so a grid of electrodes needs its own."""
    plan = np.array(data.sensors())[:, :2]
    distances = np.linalg.norm(plan[:, None] - plan, axis=2)
    spacing = np.median(np.sort(distances, axis=1)[:, 1])
    # A line with its heights in y has no electrodes side by side.
    if len(np.unique(plan[:, 0])) > len(plan) / 2 or np.ptp(plan[:, 1]) == 0:
        return None
    outline = meshtools.createParaMeshPLC3D(data, paraDepth=4 * spacing, paraMaxCellSize=0.64 * spacing**3)
    return meshtools.createMesh(outline, quality=1.3)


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
    manager.invert(lam=20, mesh=volume_mesh(data))
    history = manager.inv.chi2History
    if history[-1] > history[0] / 10:
        sys.exit("pyGIMLi's χ² did not fall, so its time would mean nothing")
    summary = {"chi2": float(history[-1]), "n_parameters": manager.paraDomain.cellCount()}
    Path("summary.json").write_text(json.dumps(summary))


if __name__ == "__main__":
    main(sys.argv[1])
