"""Opening a saved result of any kind."""

import importlib
import zipfile
from typing import Any

from ertflow._errors import InputError
from ertflow._files import read_summary
from ertflow._types import PathLike

# The ``kind`` in summary.json, and the ``module:function`` of this package that opens such a folder.
# Each is called with the folder, and imported only when needed.
_LOADERS = {
    "ves": "_soundings_result:load_ves",
    "reserves": "_reserves:load_reserves",
    "inversion": "_saving:load_inversion",
    "timelapse": "_timelapse_result:load_timelapse",
    "saltwater": "_saltwater_result:load_saltwater",
    "verification": "_verify:load_verification",
    "qc": "_qc:load_qc",
    "sweep": "_sweep:load_sweep",
    "batch": "_batch:load_batch",
    "radial": "_radial:load_radial",
    "profiling": "_profiling:load_profiling",
    "slingram": "_slingram:load_slingram",
    "model-comparison": "_compare_model:load_model_comparison",
    "sounding-comparison": "_compare_soundings:load_sounding_comparison",
}


def load(folder: PathLike) -> Any:
    """Open the folder that a command or a result's ``save`` wrote, as the object that made it."""
    kind = read_summary(folder).get("kind")
    if not isinstance(kind, str) or kind not in _LOADERS:
        raise InputError(f"holds a result of kind {kind!r}, which this release does not know", folder)
    module, function = _LOADERS[kind].split(":")
    loader = getattr(importlib.import_module(f"{__package__}.{module}"), function)
    try:
        return loader(folder)
    except InputError:
        raise
    except (OSError, KeyError, IndexError, TypeError, ValueError, EOFError, zipfile.BadZipFile) as error:
        cause = f"the saved result is damaged or incomplete ({type(error).__name__}: {error})"
        raise InputError(cause, folder) from error
