"""Time, memory and fit on surveys too large to give to the peer as well.

python benchmarks/large_surveys.py FILE...
"""

import sys
from pathlib import Path

from processes import invert


def main(paths: list[Path]) -> None:
    for path in paths:
        for options in (("--lam", "20", "--error", "3%"), ()):
            run = invert(path, *options)
            print(f"{path.name} {' '.join(options)}: λ {run.summary['lam']:.3g}, {run}", flush=True)


if __name__ == "__main__":
    main([Path(word) for word in sys.argv[1:]] or sys.exit(__doc__))
