"""The slow layer of `backup`: it keeps bank, speed and altitude, ahead of the pitch law."""

from fep_safety_filter.laws.path.law import Course, PathLaw

__all__ = ["Course", "PathLaw"]
