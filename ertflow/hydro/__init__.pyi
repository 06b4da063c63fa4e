from ._maps import Grid as Grid
from ._maps import grid_values as grid_values
from ._aquifer import Aquifer as Aquifer
from ._aquifer import find_aquifer as find_aquifer
from ._water_balance import WaterBalance as WaterBalance
from ._water_balance import potential_evapotranspiration as potential_evapotranspiration
from ._water_balance import water_balance as water_balance
