"""The aircraft and the ground: parked or held, thrown, braked, landed or wrecked."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from fep_core.compiled import Part
from fep_core.errors import ImpactError
from fep_core.files.units import GRAVITY
from fep_core.scenario.definition import Scenario
from fep_plant.aircraft.instruments import FOOT, Property, Readings

if TYPE_CHECKING:
    from fep_plant.aircraft.rig import Rig

_HAND_HEIGHT = 2.0  # [m]
_THROW = 3 * GRAVITY
_CLOSED = 0.05  # of the throttle; below it the chocks stay and the brakes are on
_BRAKING = 0.5
_STILL, _REST_S = 0.2, 1.0  # [m/s] and for how long, before the chocks go in
# Beyond any of these, touching the ground is an impact.
_HARDEST_SINK = 3.0  # [m/s]
_STEEPEST_BANK, _STEEPEST_DIVE = math.radians(35.0), math.radians(20.0)


class Ground(Part):
    """A parked aircraft stands in its chocks until the throttle opens, whatever the wind.

    So does one that has landed and come to rest.
    """

    is_touching: bool  # or held
    _is_held: bool
    _is_thrown: bool
    _throw_start: float
    _throw_speed: float  # over the ground
    _is_braking: bool
    _rested: float  # [s]
    _brakes: Sequence[Property]
    _hold_down: Property
    _carry: Callable[[float], None]
    _wreck: Callable[[float, float], None]

    def __init__(self, rig: "Rig", scenario: Scenario) -> None:
        simulator, launch = rig.simulator, scenario.launch
        sides = ("left", "right")
        self._brakes = [Property(simulator.node(f"fcs/{side}-brake-cmd-norm")) for side in sides]
        self._hold_down = Property(simulator.node("forces/hold-down"))
        self._carry, self._wreck = rig.carry, partial(_wreck, simulator.name)
        self._throw_start = launch.start_s if launch else math.inf
        self.is_touching = self._is_held = self._is_braking = scenario.is_parked
        if launch:
            pitch, wind = math.radians(launch.pitch_deg), scenario.wind
            tailwind = 0.0 if wind.start_s else wind.north_mps
            self._throw_speed = max(launch.airspeed_mps + tailwind * math.cos(pitch), 0.0)
            rig.hold(_HAND_HEIGHT, pitch)
        elif scenario.is_parked:
            rig.park()

    def before_step(self, now: Readings, time: float, duration: float, throttle: float) -> None:
        is_rolling_off = throttle > _CLOSED and self._throw_start == math.inf
        if self._is_held and (is_rolling_off or time >= self._throw_start):
            self._is_held, self._is_thrown = False, not is_rolling_off
            self._hold_down.write(0.0)
        if self._is_thrown:
            speed = min(_THROW * (time - self._throw_start), self._throw_speed)
            self._is_thrown = speed < self._throw_speed
            self._throw_start = self._throw_start if self._is_thrown else math.inf
            self._carry(speed)
        is_braking = self.is_touching and throttle <= _CLOSED
        is_still = is_braking and math.hypot(now.v_north, now.v_east) * FOOT < _STILL
        self._rested = self._rested + duration if is_still and not self._is_held else 0.0
        if self._rested > _REST_S:
            self._is_held = True
            self._hold_down.write(1.0)
        if is_braking != self._is_braking:
            self._is_braking = is_braking
            for brake in self._brakes:
                brake.write(_BRAKING if is_braking else 0.0)

    def feel(self, now: Readings, time: float) -> None:
        """Add the hand's force to fresh readings, and end the flight at an impact."""
        if self._is_held or self._is_thrown:
            weight, level = now.mass * GRAVITY / FOOT, math.cos(now.pitch)
            push = _THROW / GRAVITY if self._is_thrown else 0.0
            now.force_x = weight * (math.sin(now.pitch) + push)
            now.force_y = -weight * level * math.sin(now.roll)
            now.force_z = -weight * level * math.cos(now.roll)
            return
        self.is_touching, sink = now.ground_force != 0, now.v_down * FOOT
        is_askew = abs(now.roll) > _STEEPEST_BANK or now.pitch < -_STEEPEST_DIVE
        if now.height <= 0 or (self.is_touching and (is_askew or sink > _HARDEST_SINK)):
            self._wreck(time, sink)


def _wreck(name: str, time: float, sink: float) -> None:
    raise ImpactError(
        f"{name} reached the ground at {time:.2f} s in an impact, sinking at {sink:.1f} m/s"
    )
