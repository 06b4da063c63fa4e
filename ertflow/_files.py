"""Writing results: atomically, never over an input, and with users' text kept as text."""

import csv
import hashlib
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ertflow._errors import InputError
from ertflow._types import PathLike
from ertflow._version import __version__

FORMAT_VERSION = 1
SUMMARY = "summary.json"


def _is_input(path: Path, inputs: Iterable[PathLike]) -> bool:
    return path.exists() and any(Path(given).exists() and path.samefile(given) for given in inputs)


@contextmanager
def atomic_path(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a scratch path, with the same extension, that becomes ``path`` if the block succeeds."""
    target = Path(path)
    if _is_input(target, inputs):
        raise InputError("this is an input file and will not be overwritten; choose another output", target)
    if target.is_dir():
        raise InputError("is a folder, but a file name is needed", target)
    scratch = target.with_name(f".{target.stem[:80]}.{os.urandom(4).hex()}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", target) from error


def write_text(path: PathLike, text: str, inputs: Iterable[PathLike] = ()) -> None:
    with atomic_path(path, inputs) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value + 0.0:.12g}"
    return "" if value is None else str(value)


def _cells(column: Iterable[Any]) -> list[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        # Positions repeat from row to row, so each value is formatted once.
        values, places = np.unique(column, return_inverse=True)
        return list(np.array([_cell(value) for value in values.tolist()], dtype=object)[places])
    return [_cell(value) for value in (column.tolist() if isinstance(column, np.ndarray) else column)]


def write_csv(path: PathLike, columns: Mapping[str, Iterable[Any]], inputs: Iterable[PathLike] = ()) -> None:
    """Write named columns; NaN and None become empty cells."""
    cells = [_cells(column) for column in columns.values()]
    with (
        atomic_path(path, inputs) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as stream,
    ):
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(spreadsheet_text(name) for name in columns)
        writer.writerows(zip(*cells, strict=True))


def plain(value: Any) -> Any:
    """The same data as strict JSON allows: lists for arrays, None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def file_hash(path: PathLike) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read_summary(folder: PathLike) -> dict[str, Any]:
    """The ``summary.json`` of a saved result, checked for a format this release can open."""
    path = Path(folder) / SUMMARY
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"is not a saved ertflow result: no readable {SUMMARY}", folder) from error
    except (ValueError, RecursionError) as error:
        raise InputError("is damaged: not valid JSON", path, getattr(error, "lineno", None)) from error
    if not isinstance(summary, dict) or not isinstance(summary.get("format_version"), int):
        raise InputError("is not an ertflow summary: it has no format_version", path)
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"has format_version {summary['format_version']} and this release reads up to "
            f"{FORMAT_VERSION}; upgrade ertflow",
            path,
        )
    return summary


class OutputFolder:
    """The folder of one result. Write the files, then call :meth:`finish`."""

    def __init__(self, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
        self.path = Path(path)
        self.inputs = tuple(inputs)
        self._written: list[str] = []
        if self.path.exists() and not self.path.is_dir():
            raise InputError("is a file, but a folder is needed for the results", self.path)

    def check(self, *names: str) -> None:
        """Refuse before any work is done if one of these outputs would replace an input."""
        for name in (*names, SUMMARY):
            if _is_input(self.path / name, self.inputs):
                raise InputError(
                    "this is an input file and will not be overwritten; choose another output folder",
                    self.path / name,
                )

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """Yield a scratch path for a writer; it takes ``name`` once the block succeeds."""
        with atomic_path(self.path / name, self.inputs) as scratch:
            yield scratch
        self._written.append(name)

    def text(self, name: str, text: str) -> None:
        write_text(self.path / name, text, self.inputs)
        self._written.append(name)

    def csv(self, name: str, columns: Mapping[str, Iterable[Any]]) -> None:
        write_csv(self.path / name, columns, self.inputs)
        self._written.append(name)

    def finish(self, kind: str, summary: Mapping[str, Any]) -> None:
        """Write ``summary.json`` last, and clear what an earlier run of this kind left behind.

        ``summary`` may bring its own ``inputs``; otherwise the folder's input files are hashed.
        """
        stale = self._earlier_files(kind) - set(self._written)
        libraries = [name for name in ("numpy", "scipy", "pygimli", "empymod") if name in sys.modules]
        content = {
            "format_version": FORMAT_VERSION,
            "kind": kind,
            **summary,
            "versions": {"ertflow": __version__, "python": sys.version.split()[0]}
            | {name: sys.modules[name].__version__ for name in libraries},
            "files": sorted(set(self._written)),
        }
        if "inputs" not in content:
            content["inputs"] = [
                {"path": path, "sha256": file_hash(path)} for path in self.inputs if Path(path).is_file()
            ]
        text = json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False)
        write_text(self.path / SUMMARY, text + "\n", self.inputs)
        # A figure from the last run beside the numbers of this one would mislead.
        for name in stale:
            path = self.path / name
            inside = path.resolve().is_relative_to(self.path.resolve())
            if inside and path.is_file() and not _is_input(path, self.inputs):
                path.unlink()

    def _earlier_files(self, kind: str) -> set[str]:
        try:
            earlier = read_summary(self.path)
        except InputError:
            return set()
        files = earlier.get("files")
        if earlier.get("kind") != kind or not isinstance(files, list):
            return set()
        return {name for name in files if isinstance(name, str)}


def derived_folder(folder: PathLike, kind: str, inputs: Iterable[PathLike]) -> OutputFolder:
    """A folder for this kind of result, but never one that holds another, such as the inversion."""
    try:
        earlier = read_summary(folder).get("kind")
    except InputError:
        earlier = kind
    if earlier != kind:
        raise InputError(
            f"holds a result of another kind ({earlier}), which would be lost; choose another folder", folder
        )
    return OutputFolder(folder, inputs)
