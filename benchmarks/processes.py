"""Timing whole processes, as a user's shell would."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ONE_INVERSION = ("--lam", "20", "--error", "3%", "--target-chi2", "1", "--no-report")


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # peak resident memory
    summary: dict[str, Any]

    def __str__(self) -> str:
        fit = f"{self.summary['n_parameters']} cells, χ² {self.summary['chi2']:.2f}, " if self.summary else ""
        return f"{fit}{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def measure(words: list[str], repeats: int = 1) -> Measured:
    """The median time of a command that runs in an empty folder, and the ``summary.json`` it leaves there."""
    times, peaks = [], []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
            start = time.perf_counter()
            process = subprocess.Popen(words, cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            times.append(time.perf_counter() - start)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                log.seek(0)
                sys.exit(f"{' '.join(words)} failed:\n{log.read().decode(errors='replace')[-2000:]}")
            peaks.append(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
            written = Path(folder, "summary.json")
            summary = json.loads(written.read_text(encoding="utf-8")) if written.exists() else {}
    return Measured(statistics.median(times), max(peaks), summary)


def ertflow(*words: str, repeats: int = 1) -> Measured:
    return measure([sys.executable, "-m", "ertflow", *words], repeats)


def invert(path: Path, *options: str, repeats: int = 1) -> Measured:
    return ertflow("invert", str(path.resolve()), "--out", ".", *options, repeats=repeats)


def pygimli(path: Path) -> Measured:
    return measure([sys.executable, str(Path(__file__).resolve().with_name("peer.py")), str(path.resolve())])
