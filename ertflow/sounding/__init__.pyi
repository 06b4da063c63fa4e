from ._argand import argand_diagram as argand_diagram
from ._argand import estimate_sheet as estimate_sheet
from ._radial import anisotropic_resistivity as anisotropic_resistivity
from ._radial import fit_anisotropy as fit_anisotropy
