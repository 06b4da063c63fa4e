from ._maps import Grid as Grid
from ._maps import grid_values as grid_values
