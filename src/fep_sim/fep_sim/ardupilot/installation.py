"""ArduPlane as it is installed in the plant: servos, radio, and gains that fit the model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fep_bridge.mavlink.protocol import Shares
from fep_bridge.scales import Travel
from fep_core.model.airframe import Airframe
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.scenario.definition import Scenario
from fep_core.scenario.onboard import Onboard
from fep_logs.formats.autopilot.servos import AILERON, ELEVATOR, ELEVONS, THROTTLE, V_TAIL

_FULL_DEG = 45.0  # ArduPlane's rate loops count full travel as this
_BANK_DEG, _CLIMB_DEG, _DIVE_DEG = 40.0, 20.0, 15.0
_ROOM_DEG = 10.0  # between the autopilot's limits and the envelope
_RADIO_FROM_PHYSICS = 2**19  # of RC_PROTOCOLS; the usual radio listens on every interface
_FIXED = {
    "SCHED_LOOP_RATE": 200,
    "SCR_ENABLE": 1,
    "SERIAL1_PROTOCOL": 2,
    "SERIAL1_BAUD": 921,
    "RC_PROTOCOLS": _RADIO_FROM_PHYSICS,
    "FLTMODE_CH": 0,
    "RC5_OPTION": 208,  # the flaps
    "RC6_OPTION": 300,  # the filter's switch
    "RC7_OPTION": 301,  # the landing switch
    "ARMING_RUDDER": 0,
    "ARSPD_USE": 1,
    "ARSPD_SKIP_CAL": 1,  # the pitot has no cover against the wind
    "ARSPD_OFFSET": 0.001,  # 0 would stand for uncalibrated
    "TERRAIN_ENABLE": 0,
    **{f"RC{n}_{end}": x for n in range(1, 8) for end, x in (("MIN", 1000), ("MAX", 2000))},
    **{f"RC{n}_DZ": 0 for n in range(1, 4)},
}


class _Servo(NamedTuple):
    least: int
    trim: int
    most: int
    is_reversed: bool = False

    def share(self, pulse: float) -> float:
        """One that gets no pulse rests."""
        moved = pulse - self.trim if pulse else 0.0
        share = moved / (self.most - self.trim if moved > 0 else self.trim - self.least or 1)
        return min(max(-share if self.is_reversed else share, -1.0), 1.0)


# Uneven, and one of them reversed, as on a real aircraft.
_SERVOS = (
    _Servo(1080, 1510, 1900),
    _Servo(1100, 1460, 1940, is_reversed=True),
    _Servo(1050, 1050, 1950),
    _Servo(1100, 1500, 1900),
)


class Installation:
    def __init__(self, scenario: Scenario, model: Airframe, *, is_thrown: bool) -> None:
        self._scenario, self._model, self._is_thrown = scenario, model, is_thrown
        self._travel, self._dynamics = Travel.of_elevator(model), model.dynamics(model.airspeed_mps)
        self._nose_up = math.copysign(1.0, self._dynamics.m_delta)
        self._mixer = model.mixer.type if model.mixer else ""
        travel, lateral = model.shared_travel()
        self._pitch_gain = math.radians(max(map(abs, model.deflection_deg))) / travel
        self._lateral_gain = lateral / travel
        level = self._dynamics.trim(self._dynamics.level_alpha())[1]
        trim_throttle = (model.thrust.trim if model.thrust else None) or 0.5
        self.trim = Shares(0.0, self._nose_up * self._travel.share(level), trim_throttle)

    def controls(self, pulses: Sequence[int]) -> tuple[float, float, float]:
        """The deflection, the aileron and the throttle that these pulses give."""
        aileron, elevator, throttle, fourth = map(_Servo.share, _SERVOS, pulses)
        if self._mixer == "elevons":
            left, right = aileron, elevator
            aileron = (right - left) / (2 * self._lateral_gain)
            elevator = (right + left) / (2 * self._pitch_gain)
        elif self._mixer == "vtail":
            elevator = (elevator + fourth) / (2 * self._pitch_gain)
        return self._travel.angle(self._nose_up * elevator), aileron, max(throttle, 0.0)

    def parameters(self) -> dict[str, float]:
        scenario = self._scenario
        return {
            **_FIXED,
            "ARSPD_TYPE": 0 if "airspeed" in scenario.sensors.absent else 100,
            **self._servos(),
            **self._limits(),
            **self._gains(),
            **(scenario.controller.parameters or {}),
        }

    def _servos(self) -> dict[str, float]:
        functions = {
            "": (AILERON, ELEVATOR, THROTTLE, 0),
            "elevons": (*ELEVONS, THROTTLE, 0),
            "vtail": (AILERON, V_TAIL[0], THROTTLE, V_TAIL[1]),
        }[self._mixer]
        found: dict[str, float] = {}
        for number, (function, servo) in enumerate(zip(functions, _SERVOS, strict=True), 1):
            keys = zip(
                ("FUNCTION", "MIN", "TRIM", "MAX", "REVERSED"), (function, *servo), strict=True
            )
            found |= {f"SERVO{number}_{key}": float(value) for key, value in keys}
        if self._mixer:
            pitch, lateral = self._pitch_gain, self._lateral_gain
            found["MIXING_GAIN"] = gain = min(pitch, lateral)
            found["MIXING_OFFSET"] = round(100 * (lateral - pitch) / gain)
        return found

    def _limits(self) -> dict[str, float]:
        model, scenario = self._model, self._scenario
        cruise = calibrated_airspeed(model.airspeed_mps, model.density_kgm3)
        (*_, dive, climb), path = (
            Onboard.of(scenario, model).bounds(),
            scenario.envelope.path_bounds(),
        )
        level_deg = math.degrees(self._dynamics.level_alpha())
        bank = min(_BANK_DEG, math.degrees(min(-path.roll_min, path.roll_max)) - _ROOM_DEG)
        climb = min(_CLIMB_DEG, math.degrees(climb) - _ROOM_DEG) - level_deg
        radius = model.airspeed_mps**2 / 3  # at about 17° of bank
        return {
            "AIRSPEED_CRUISE": cruise,
            "SCALING_SPEED": cruise,
            "AIRSPEED_MIN": math.ceil(max(0.75 * cruise, min(1.1 * path.cas_min, cruise))),
            "AIRSPEED_MAX": math.floor(min(1.4 * cruise, max(0.95 * path.cas_max, cruise))),
            "ROLL_LIMIT_DEG": max(bank, _ROOM_DEG),
            "PTCH_TRIM_DEG": level_deg,
            "PTCH_LIM_MAX_DEG": max(climb, 5.0),
            "PTCH_LIM_MIN_DEG": min(
                max(-_DIVE_DEG, math.degrees(dive) + _ROOM_DEG - level_deg), -5.0
            ),
            "TRIM_THROTTLE": round(100 * self.trim.throttle),
            "WP_LOITER_RAD": round(radius),
            "RTL_ALTITUDE": scenario.trim_altitude_m - (scenario.ground_m or 0.0),
            "FBWB_CLIMB_RATE": 4,
            "TKOFF_THR_MAX": min(round(100 * self.trim.throttle) + 40, 100),
            "TKOFF_ALT": 15,
            "TKOFF_DIST": 5000,
            "TKOFF_LVL_PITCH": 8,
            "TKOFF_ROTATE_SPD": 0 if self._is_thrown else 0.65 * cruise,
        }

    def _gains(self) -> dict[str, float]:
        """Each rate loop feeds forward what holds that rate, and corrects by a part of as much."""
        model, dynamics = self._model, self._dynamics
        (rate_0, delta_0), (rate_1, delta_1) = dynamics.trim(0.0), dynamics.trim(0.01)
        elevator = abs(self._travel.share(delta_1) - self._travel.share(delta_0))
        forward = {
            "RLL": _FULL_DEG / (model.roll.rate_dps if model.roll else 90.0),
            "PTCH": _FULL_DEG * elevator / math.degrees(abs(rate_1 - rate_0)),
        }
        return {
            f"{axis}_RATE_{term}": share * gain
            for axis, gain in forward.items()
            for term, share in (("FF", 1.0), ("P", 0.3), ("I", 1.0), ("D", 0.0))
        }
