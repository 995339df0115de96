"""The messages that the filter's states are made of: asking for them, and reading them."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_bridge.mavlink.parameters import Parameters
from fep_bridge.mavlink.protocol import AUTOPILOT
from fep_bridge.wiring import Wire, Wiring
from fep_logs.formats.autopilot.mavlink_signals import pitch_offset
from fep_logs.mapping import Source

PACER, SERVOS = "SCALED_IMU", "SERVO_OUTPUT_RAW"
_SIGNALS = {
    PACER: ("p", "q", "r", "nx", "ny", "nz"),
    "ATTITUDE": ("roll", "pitch", "heading"),
    "GLOBAL_POSITION_INT": ("v_north", "v_east", "v_down", "altitude"),
    "VFR_HUD": ("cas",),
}
WIRING = Wiring(
    Path(),
    {x: Wire("read", x, Source(x, f"{name}.{x}")) for name in _SIGNALS for x in _SIGNALS[name]},
    {},
)
"""As a bridge file would name them, with a message in place of each topic."""
_STATUS_HZ = 2.0
_COUNTING_S = 2.0
_ENOUGH = 0.6  # of the rate that was asked for
_LONGEST_CARRY_S = 0.15  # of an attitude, on the gyros
_MILLI = 1e-3


class Requests:
    """Asks again for whatever comes too slowly, as after a reboot or a ground station's request.

    Attributes:
        rates: Of each message, as last counted.
        slow: Those of the sensors that did not come at their rate although they were asked for.
    """

    def __init__(self, system: int, rate_hz: float) -> None:
        self.rates: dict[str, float] = {}
        self.slow: set[str] = set()
        self._system = system
        self._wanted = dict.fromkeys((*_SIGNALS, SERVOS), rate_hz)
        self._wanted |= dict.fromkeys(("SYS_STATUS", "EXTENDED_SYS_STATE"), _STATUS_HZ)
        self._counts: Counter[str] = Counter()
        self._asked: set[str] = set()
        self._counted_at = -math.inf

    def count(self, name: str) -> None:
        self._counts[name] += 1

    def due(self, now: float) -> Iterator[Any]:
        elapsed = now - self._counted_at
        if elapsed < _COUNTING_S:
            return
        self.rates = {name: self._counts[name] / elapsed for name in self._wanted}
        lacking = {name for name, hz in self._wanted.items() if self.rates[name] < _ENOUGH * hz}
        self.slow, self._asked = lacking & self._asked & _SIGNALS.keys(), lacking
        self._counts, self._counted_at = Counter(), now
        for name in sorted(lacking):
            number, interval_us = (
                getattr(dialect, f"MAVLINK_MSG_ID_{name}"),
                1e6 / self._wanted[name],
            )
            yield dialect.MAVLink_command_long_message(
                self._system, AUTOPILOT, dialect.MAV_CMD_SET_MESSAGE_INTERVAL, 0,
                number, round(interval_us), 0, 0, 0, 0, 0,
            )  # fmt: skip


class Decoder:
    """Turns those messages into signals.

    Attributes:
        has_pitot: None until the autopilot has said.
        home: The altitude from which the autopilot counts its height.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.has_pitot: bool | None = None
        self.home = math.nan
        self._pitch_offset = float(pitch_offset(parameters, np.zeros(1))[0])
        self._is_pitot_sound = False
        self._attitude: Any = None

    def signals(self, message: Any) -> Iterator[tuple[str, dict[str, float]]]:
        """By the name of the message that they stand for. The pacer's come last."""
        name = message.get_type()
        if name == "SYS_STATUS":
            pitot = dialect.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE
            self.has_pitot = bool(message.onboard_control_sensors_present & pitot)
            self._is_pitot_sound = bool(message.onboard_control_sensors_health & pitot)
        elif name == "ATTITUDE":
            self._attitude = message
        elif name == "VFR_HUD":  # without a sound pitot it holds an estimate
            yield name, {"cas": message.airspeed if self._is_pitot_sound else math.nan}
        elif name == "GLOBAL_POSITION_INT":
            known = 1.0 if message.lat or message.lon else math.nan
            self.home = known * (message.alt - message.relative_alt) * _MILLI
            values = message.vx / 100, message.vy / 100, message.vz / 100, message.alt * _MILLI
            yield name, {x: known * value for x, value in zip(_SIGNALS[name], values, strict=True)}
        elif name == PACER:
            if attitude := self._attitude_at(message.time_boot_ms):
                yield "ATTITUDE", attitude
            rates = (message.xgyro, message.ygyro, message.zgyro)
            loads = (message.xacc, message.yacc, -message.zacc)
            yield name, {x: _MILLI * y for x, y in zip(_SIGNALS[name], rates + loads, strict=True)}

    def _attitude_at(self, stamp_ms: int) -> dict[str, float]:
        """One that is a lost packet older than the IMU's sample would seem to contradict it."""
        last = self._attitude
        if not last or abs(age := (stamp_ms - last.time_boot_ms) * _MILLI) > _LONGEST_CARRY_S:
            return {}
        roll, pitch = last.roll, last.pitch + self._pitch_offset
        if not math.isfinite(roll + pitch):
            return {}
        turning = last.pitchspeed * math.sin(roll) + last.yawspeed * math.cos(roll)
        turning /= max(math.cos(pitch), 0.1)
        nodding = last.pitchspeed * math.cos(roll) - last.yawspeed * math.sin(roll)
        return {
            "roll": roll + age * (last.rollspeed + turning * math.sin(pitch)),
            "pitch": pitch + age * nodding,
            "heading": (last.yaw + age * turning) % math.tau,
        }
