"""The two messages between the companion and `fep.lua`.

Both are standard ones that ArduPlane itself neither sends nor obeys. Controls are shares of the
autopilot's full demand, before its mixer: positive right, nose up and forward.
"""

import math
from pathlib import Path
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as dialect

SCRIPT = Path(__file__).with_name("fep.lua")
AUTOPILOT, COMPANION = dialect.MAV_COMP_ID_AUTOPILOT1, dialect.MAV_COMP_ID_ONBOARD_COMPUTER
LONGEST_ROUND_TRIP_S = 0.25
"""The script refuses bounds that answer an older measurement."""

Span = tuple[float, float]
FREE: Span = (-1.0, 1.0)


class Shares(NamedTuple):
    aileron: float = math.nan
    elevator: float = math.nan
    throttle: float = math.nan


class Bounds(NamedTuple):
    """`SET_ACTUATOR_CONTROL_TARGET`: the least and the most of each. ±1 is no bound."""

    aileron: Span = FREE
    elevator: Span = FREE
    throttle: Span = FREE

    def message(self, system: int, stamp_ms: int) -> Any:
        """`stamp_ms` is the autopilot's, of the measurement that these answer."""
        controls = [*self.aileron, *self.elevator, *self.throttle, 0.0, 0.0]
        return dialect.MAVLink_set_actuator_control_target_message(
            stamp_ms * 1000, 0, system, AUTOPILOT, controls
        )

    def applied_to(self, demand: Shares) -> Shares:
        pairs = zip(demand, self, strict=True)
        return Shares(*(min(max(share, least), most) for share, (least, most) in pairs))


class Report(NamedTuple):
    """`ACTUATOR_CONTROL_TARGET`: eight numbers, and the flags as the bits of `group_mlx`."""

    demand: Shares
    flown: Shares
    flaps: float
    round_trip: float
    """From a measurement's stamp until the script had the bounds that answer it, in seconds."""
    is_switched_on: bool
    may_write: bool
    """It is armed, and the flight is not being terminated."""
    has_bounds: bool
    is_landing: bool
    """By the pilot's switch, or by the autopilot's own doing."""

    @classmethod
    def of(cls, message: Any) -> "Report":
        numbers = message.controls
        on, may_write, has_bounds, landing = (bool(message.group_mlx >> n & 1) for n in range(4))
        demand, flown = Shares(*numbers[:3]), Shares(*numbers[3:6])
        return cls(demand, flown, numbers[6], numbers[7], on, may_write, has_bounds, landing)

    @property
    def obeys(self) -> bool:
        return self.is_switched_on and self.may_write and self.has_bounds
