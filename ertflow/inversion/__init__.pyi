from ._gauss_newton import GaussNewton as GaussNewton
from ._gauss_newton import Run as Run
from ._lcurve import by_discrepancy as by_discrepancy
from ._lcurve import by_lcurve as by_lcurve
from ._problem import Problem as Problem
from ._regularization import Regularization as Regularization
from ._regularization import smoothness as smoothness
