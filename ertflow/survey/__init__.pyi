from ._arrays import make_survey as make_survey
from ._cleaning import Cleaning as Cleaning
from ._cleaning import clean as clean
from ._merging import merge as merge
from ._noise import estimate_noise as estimate_noise
from ._sounding import Sounding as Sounding
from ._survey import Survey as Survey
