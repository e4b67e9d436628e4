"""The built-in plants. The names in `__all__` are public, for plants of your own to extend."""

from .simulation import SimpyPlant

__all__ = ["SimpyPlant"]
