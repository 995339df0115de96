"""The pilot's switches and the autopilot's word, from the vehicle's topics to the filter."""

import math
from collections.abc import Callable

from fep_bridge.wiring import SWITCHES
from fep_core.records import Phase
from fep_safety_filter.safety_filter import SafetyFilter

_ON = 0.75  # of a switch's travel, so that the middle of three positions is off


class Switches:
    """Acts only when a setting changes, so that the node's services can work it as well."""

    def __init__(self, safety_filter: SafetyFilter, set_engaged: Callable[[bool], None]) -> None:
        self._filter, self._set_engaged = safety_filter, set_engaged
        self._values: dict[str, float] = {}

    @property
    def rudder(self) -> float:
        return min(max(self._values.get("rudder", 0.0), -1.0), 1.0)

    @property
    def flaps(self) -> float:
        return self._values.get("flaps", math.nan)

    def offer(self, key: str, reading: float) -> None:
        value = reading > _ON if key in SWITCHES else reading
        if not math.isfinite(reading) or value == self._values.get(key):
            return
        self._values[key] = value
        if key == "engage":
            self._set_engaged(bool(value))
        elif key == "landing":
            self._filter.set_landing(bool(value))
        elif key == "flaps":
            self._filter.set_flaps(value, value)
        elif key == "home":
            self._filter.set_ground_altitude(value)
        elif key in ("landed", "hovering"):
            airborne = Phase.HOVER if self._values.get("hovering") else Phase.FLIGHT
            self._filter.set_autopilot_phase(
                Phase.GROUND if self._values.get("landed") else airborne
            )
