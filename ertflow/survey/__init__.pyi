from ._survey import Survey as Survey
