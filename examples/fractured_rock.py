"""Site a well in crystalline basement from Wenner, Slingram and radial readings.

Run ``python examples/fractured_rock.py FOLDER``. The readings are synthetic. A vertical fracture zone of
6 S, 10 m down, strikes N15°E across five east-west lines. Further east, thick weathering on the three
southern lines gives a Slingram anomaly too, and only the resistivity tells the two apart.
"""

import sys
from pathlib import Path

import numpy as np

import ertflow

SEPARATION, STRIKE = 50.0, 15.0


def write_field_tables(folder: Path) -> None:
    random = np.random.default_rng(0)
    stations = np.arange(0, 701, 12.5)
    frequencies = np.array([880, 2640])
    per_siemens = 4e-7 * np.pi * 2 * np.pi * frequencies * SEPARATION
    wenner, loops = ["line,station,x,y,rhoa"], ["line,station,x,y,frequency,inphase,quadrature"]
    for number, y in enumerate(range(0, 201, 50), 1):
        fracture = 170 + y * np.tan(np.radians(STRIKE))
        response = ertflow.forward.thin_sheet_response(
            (stations - fracture) / SEPARATION, 6 * per_siemens, 0.2
        )
        if y <= 100:  # a poor sheet stands in for the weathering
            response += ertflow.forward.thin_sheet_response(
                (stations - 510) / SEPARATION, 1.5 * per_siemens, 0.3
            )
        response += random.normal(0, 0.2, (*response.shape, 2)) @ [1, 1j]
        # The two resistivity lows are sketched, not modelled: one narrow and one broad.
        lows = np.exp(-(((stations - fracture) / 22) ** 2))
        lows += 0.9 * np.exp(-(((stations - 510) / 140) ** 2) - ((y - 30) / 130) ** 2)
        rhoa = 600 * np.exp(-lows + random.normal(0, 0.02, len(stations)))
        for place, x in enumerate(stations):
            wenner.append(f"L{number},{x},{x},{y},{rhoa[place]:.0f}")
            for hertz, value in zip(frequencies, response[:, place], strict=True):
                loops.append(f"L{number},{x},{x},{y},{hertz},{value.real:.1f},{value.imag:.1f}")
    radial = ["site,ab2,rho_ns,rho_nesw,rho_ew,rho_nwse"]
    for ab2, across in ((10, 1.02), (20, 1.2), (40, 1.7), (80, 2.0), (160, 2.0)):
        along = 80 + 2 * ab2
        rhoa = ertflow.sounding.anisotropic_resistivity([0, 45, 90, 135], along, across * along, STRIKE)
        radial.append(f"L3,{ab2}," + ",".join(f"{value:.0f}" for value in rhoa * random.normal(1, 0.01, 4)))
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in {"wenner": wenner, "slingram": loops, "radial": radial}.items():
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n")


def main(folder: Path) -> None:
    write_field_tables(folder)
    wenner = ertflow.profiling(folder / "wenner.csv")
    loops = ertflow.slingram(folder / "slingram.csv", SEPARATION, wenner=wenner, noise=0.3)
    radial = ertflow.radial(folder / "radial.csv")
    wenner.save(folder / "profiling")
    loops.save(folder / "slingram")
    radial.save(folder / "radial")

    fractures = [found for found in loops.anomalies if found.verdict == "fracture zone" and not found.doubts]
    best = max(fractures, key=lambda found: found.sheet.conductance)
    sheet = f"{best.sheet.conductance:.1f} S, {best.sheet.depth:.0f} m down"
    print(f"Drill on {best.line} at {best.station:.0f} m: {sheet}")
    print(f"Radial strike at the widest spacing: {radial.fits[-1].azimuth:.0f}°")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "fractured-rock"))
