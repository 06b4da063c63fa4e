"""ertflow beside pyGIMLi, as whole processes in one run.

    python benchmarks/against_pygimli.py FILE...

The files are in the unified format. For a 3D file pyGIMLi needs the program tetgen.
"""

import sys
from pathlib import Path

from processes import ONE_INVERSION, ertflow, invert, pygimli


def main(paths: list[Path]) -> None:
    print(f"ertflow --help: {ertflow('--help', repeats=7).seconds:.2f} s")
    for path in paths:
        peer = pygimli(path)
        repeats = 5 if peer.seconds < 30 else 3
        single = invert(path, *ONE_INVERSION, repeats=repeats)
        drawn = invert(path, *ONE_INVERSION[:-1], repeats=3)
        converged = invert(path, "--lam", "20", "--error", "3%", "--no-report", repeats=3)
        curve = invert(path, "--no-report")
        print(f"\n{path.name}\n  pyGIMLi        {peer}")
        for name, ours in (
            ("one inversion", single),
            ("to convergence", converged),
            ("whole L-curve", curve),
        ):
            speed, memory = peer.seconds / ours.seconds, ours.megabytes / peer.megabytes
            print(f"  {name:15}{ours}: {speed:.1f} times faster, {memory:.2f} of the memory")
        added = drawn.seconds - single.seconds, invert(path).seconds - curve.seconds
        print(f"  figures and report add {added[0]:.1f} s, and {added[1]:.1f} s with the L-curve", flush=True)


if __name__ == "__main__":
    main([Path(word) for word in sys.argv[1:]] or sys.exit(__doc__))
