"""The pilot: the radio's sticks and switches, and a ground station that arms and sets modes."""

import math
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_bridge.mavlink.protocol import AUTOPILOT, Shares
from fep_core.errors import printable
from fep_core.scenario.definition import Scenario
from fep_core.scenario.reference_signal import ReferenceSignal
from fep_core.scenario.settings import Switching

_MODES = {
    "MANUAL": 0,
    "CIRCLE": 1,
    "STABILIZE": 2,
    "TRAINING": 3,
    "ACRO": 4,
    "FBWA": 5,
    "FBWB": 6,
    "CRUISE": 7,
    "RTL": 11,
    "LOITER": 12,
    "TAKEOFF": 13,
}
_BY_SPEED = ("FBWB", "CRUISE")  # in which the throttle stick asks for an airspeed
_ASK_AGAIN_S = 1.0
_STATION = 255
SYSTEM = 1


class GroundStation:
    """Repeats its wishes until the autopilot's heartbeat shows them.

    Attributes:
        texts: Each `STATUSTEXT`, from the autopilot or passed on by it, after its time.
    """

    def __init__(self, transmit: Callable[[bytes], None]) -> None:
        self.texts: list[tuple[float, str]] = []
        self.is_armed = self.wants_to_arm = False
        self.height = math.nan
        self._transmit = transmit
        self._codec = dialect.MAVLink(None, _STATION, dialect.MAV_COMP_ID_MISSIONPLANNER)
        self._codec.robust_parsing = True
        self._wanted_mode, self._is_in_mode = "FBWA", False
        self._asked_at = -math.inf

    @property
    def complaint(self) -> str:
        """The autopilot's last about arming."""
        return next((x for _, x in reversed(self.texts) if "Arm" in x), "it gave no reason")

    def set_mode(self, mode: str) -> None:
        if mode != self._wanted_mode:
            self._wanted_mode, self._is_in_mode, self._asked_at = mode, False, -math.inf

    def work(self, received: bytes, now: float) -> None:
        for message in (received and self._codec.parse_buffer(received)) or ():
            self._take(message, now)
        if now - self._asked_at < _ASK_AGAIN_S:
            return
        self._asked_at = now
        if not self._is_in_mode:
            custom = dialect.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            self._command(dialect.MAV_CMD_DO_SET_MODE, custom, _MODES[self._wanted_mode])
        if self.wants_to_arm and not self.is_armed:
            self._command(dialect.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        if math.isnan(self.height):
            position = dialect.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
            self._command(dialect.MAV_CMD_SET_MESSAGE_INTERVAL, position, 200_000)

    def _take(self, message: Any, now: float) -> None:
        name = message.get_type()
        if name == "STATUSTEXT":
            self.texts.append((now, printable(message.text)))
        elif name == "GLOBAL_POSITION_INT":
            self.height = message.relative_alt / 1000
        elif name == "HEARTBEAT" and message.get_srcComponent() == AUTOPILOT:
            self.is_armed = bool(message.base_mode & dialect.MAV_MODE_FLAG_SAFETY_ARMED)
            self._is_in_mode |= message.custom_mode == _MODES[self._wanted_mode]

    def _command(self, command: int, first: float, second: float = 0.0) -> None:
        message = dialect.MAVLink_command_long_message(
            SYSTEM, AUTOPILOT, command, 0, first, second, 0, 0, 0, 0, 0
        )
        self._transmit(message.pack(self._codec))


class Radio:
    """The scenario's sticks and switches. In MANUAL a centred stick is trimmed for level flight."""

    def __init__(self, scenario: Scenario, trim: Shares) -> None:
        self.mode: str = scenario.controller.mode or "FBWA"
        self._scenario, self._trim = scenario, trim
        shapes = (scenario.roll, scenario.reference, scenario.throttle)
        self._sticks = [ReferenceSignal(x, is_stick=True) if x else None for x in shapes]
        self.first_move = min((shape.start_s for shape in shapes if shape), default=math.inf)

    def sticks(self, time: float) -> Shares:
        centres = (0.0, 0.0, 0.5 if self.mode in _BY_SPEED else self._trim.throttle)
        pairs = zip(self._sticks, centres, strict=True)
        roll, pitch, throttle = (x.at(time, centre) if x else centre for x, centre in pairs)
        if self.mode == "MANUAL":
            pitch += self._trim.elevator * (1 - abs(pitch))
        return Shares(roll, pitch, throttle)

    def channels(self, sticks: Shares, time: float) -> dict[str, float]:
        """The pulses, by the names that ArduPlane's physics gives them."""
        scenario, flaps = self._scenario, self._scenario.flaps
        shares = (
            *((sticks.aileron + 1) / 2, (sticks.elevator + 1) / 2, sticks.throttle, 0.5),
            flaps.share if flaps and time >= flaps.start_s else 0.0,
            not _is_held(scenario.disengage, time),
            _is_held(scenario.landing, time),
            0.0,
        )
        return {
            f"rc_{number}": round(1000 + 1000 * min(max(share, 0.0), 1.0)) + 0.5  # it rounds down
            for number, share in enumerate(shares, 1)
        }


def _is_held(switch: Switching | None, time: float) -> bool:
    return bool(switch and 0 <= time - switch.start_s < (switch.duration_s or math.inf))
