"""The built-in plants. The names in `__all__` are public, for plants of your own to extend."""

from mpcrail.model.railway import Track

from .external import ExternalPlant, PlaceUse, PlantEvent
from .simulation import SimpyPlant
from .tracks import Wait

__all__ = ["ExternalPlant", "PlaceUse", "PlantEvent", "SimpyPlant", "Track", "Wait"]
