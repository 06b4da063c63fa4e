from ._pygimli import from_pygimli as from_pygimli
from ._pygimli import to_pygimli as to_pygimli
from ._soundings import read_soundings as read_soundings
