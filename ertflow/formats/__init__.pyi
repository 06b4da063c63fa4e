from ._read import read as read
from ._read import write as write
