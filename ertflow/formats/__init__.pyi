from ._read import read as read
from ._read import write as write
from ._soundings import read_soundings as read_soundings
