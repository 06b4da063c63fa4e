from ._argand import argand_diagram as argand_diagram
from ._argand import estimate_sheet as estimate_sheet
from ._radial import anisotropic_resistivity as anisotropic_resistivity
from ._radial import fit_anisotropy as fit_anisotropy
from ._invert import invert_sounding as invert_sounding
from ._model import SoundingModel as SoundingModel
from ._problem import apparent_resistivity as apparent_resistivity
