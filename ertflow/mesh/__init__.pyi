from ._bodies import Box as Box
from ._bodies import Depression as Depression
from ._bodies import Layer as Layer
from ._bodies import Polygon as Polygon
from ._bodies import Sphere as Sphere
from ._bodies import Surface as Surface
from ._model import Model as Model
from ._model_file import read_model as read_model
