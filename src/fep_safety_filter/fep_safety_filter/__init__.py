"""Safety filters that keep an aircraft inside its envelope. This API needs no ROS."""

from fep_core.records import (
    Cause,
    Controls,
    Estimate,
    FilterStatus,
    Innovations,
    Mode,
    Navigation,
    PathStatus,
    Phase,
    PhaseStatus,
    PlantState,
    Signal,
)
from fep_core.ros import startup  # noqa: F401 (before numba, if this process is the node)
from fep_safety_filter.safety_filter import SafetyFilter

__all__ = [
    "Cause",
    "Controls",
    "Estimate",
    "FilterStatus",
    "Innovations",
    "Mode",
    "Navigation",
    "PathStatus",
    "Phase",
    "PhaseStatus",
    "PlantState",
    "SafetyFilter",
    "Signal",
]
