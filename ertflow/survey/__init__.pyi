from ._survey import Survey as Survey
from ._sounding import Sounding as Sounding
