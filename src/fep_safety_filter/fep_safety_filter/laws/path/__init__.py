"""The slow layer of `backup`: it keeps bank, speed and altitude, ahead of the pitch law."""

from fep_safety_filter.laws.path.law import PathLaw

__all__ = ["PathLaw"]
