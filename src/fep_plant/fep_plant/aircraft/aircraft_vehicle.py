"""A JSBSim aircraft in flight, behind the project's actuator."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from fep_core.compiled import Part, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Airframe
from fep_core.scenario.definition import Scenario
from fep_plant.aircraft.elevator import Elevator
from fep_plant.aircraft.engines import Engines
from fep_plant.aircraft.ground import Ground
from fep_plant.aircraft.instruments import FOOT, LONGEST_STEP, SLUG, Instruments, Property
from fep_plant.aircraft.lateral_hold import LateralHold
from fep_plant.aircraft.linkage import Linkage
from fep_plant.aircraft.weather import Weather
from fep_plant.vehicle import Motion, Place, Track

if TYPE_CHECKING:
    from fep_plant.aircraft.rig import Pose, Rig

_EARTH_RADIUS = 6_371_000.0  # [m]
_CUBIC_FOOT = FOOT**3


@compiled
def substeps_in(duration: float) -> int:
    return max(1, math.ceil(duration / LONGEST_STEP - 1e-9))


class AircraftVehicle(Part):
    """Starts in a rig's trim, or at rest with its controls as in that trim."""

    trim_delta: float
    engines: Engines
    _instruments: Instruments
    _elevator: Elevator
    _linkage: Linkage
    _ground: Ground
    _hold: LateralHold
    _weather: Weather
    _actuator: Actuator
    _delta: float
    _first_latitude: float
    _first_longitude: float
    _throttle: float  # as asked, or NaN
    _trim_throttle: float
    _flaps: Property
    _flaps_position: Property
    _flaps_share: float
    _flaps_start: float
    _set_step: Callable[[float], None]
    _step: Callable[[], None]

    def __init__(self, rig: "Rig", trim: "Pose", scenario: Scenario, model: Airframe) -> None:
        simulator, flaps = rig.simulator, scenario.flaps
        self._hold = LateralHold(rig, trim, scenario)
        if not scenario.wind.start_s:
            rig.blow(scenario.wind.north_mps, scenario.wind.east_mps)
        rig.settle(trim)
        self._ground = Ground(rig, scenario)
        simulator.release()

        self._elevator, self._weather = rig.elevator, Weather(simulator, scenario)
        self._instruments = Instruments(simulator.node)
        self._actuator = scenario.actuator.on(model)
        self._delta = self.trim_delta = trim.delta
        self._linkage = Linkage(scenario, "elevator", trim.delta, trim.delta)
        now = self._instruments.now
        self._ground.feel(now, 0.0)
        self._first_latitude, self._first_longitude = now.latitude, now.longitude
        self._throttle, self._trim_throttle = math.nan, trim.throttle
        self.engines = Engines(rig, scenario, self._lever())
        self._flaps = Property(simulator.node("fcs/flap-cmd-norm"))
        self._flaps_position = Property(simulator.node("fcs/flap-pos-norm"))
        self._flaps_share = flaps.share if flaps else 0.0
        self._flaps_start = flaps.start_s if flaps else math.inf
        self._set_step, self._step = simulator.fdm.set_dt, simulator.step

    def motion(self) -> Motion:
        now = self._instruments.now
        # From the force, because JSBSim's own Nz is a step old.
        nz = -now.force_z / now.mass * FOOT / GRAVITY
        airspeed, density = now.airspeed * FOOT, now.density * SLUG / _CUBIC_FOOT
        return Motion(now.alpha, now.q, self._delta, nz, airspeed, now.pitch, now.roll, density)

    def track(self) -> Track:
        now = self._instruments.now
        per_force = FOOT / (now.mass * GRAVITY)
        north, east, down = now.v_north * FOOT, now.v_east * FOOT, now.v_down * FOOT
        nx, ny = now.force_x * per_force, now.force_y * per_force
        return Track(north, east, down, now.altitude * FOOT, now.heading, now.p, now.r, nx, ny)

    def place(self) -> Place:
        """Where it is, and where its aileron and throttle stand."""
        now = self._instruments.now
        north = (now.latitude - self._first_latitude) * _EARTH_RADIUS
        east = (now.longitude - self._first_longitude) * _EARTH_RADIUS * math.cos(now.latitude)
        altitude, cas = now.altitude * FOOT, now.cas * FOOT
        return Place(north, east, altitude, cas, self._hold.aileron(), self._lever())

    def surroundings(self) -> tuple[float, float, bool]:
        """As in `AmbientTruth`."""
        now = self._instruments.now
        return now.height * FOOT, now.beta, self._ground.is_touching

    def flaps(self) -> tuple[float, float]:
        """As in `Flaps`."""
        return self._flaps_position.read(), self._flaps.read()

    def steer(self, aileron: float, throttle: float) -> None:
        """Hold these from now on, as in `Controls`."""
        self._hold.stick, self._throttle = aileron, throttle

    def fly(self, command: float, time: float, duration: float) -> None:
        if time >= self._flaps_start:
            self._flaps.write(self._flaps_share)
            self._flaps_start = math.inf
        now, substeps = self._instruments.now, substeps_in(duration)
        step = duration / substeps
        self._set_step(step)
        ground, throttle = self._ground, self._lever()
        self.engines.run(time, throttle)
        command = self._linkage.passed(time, self._actuator.clip(command))
        for index in range(1, substeps + 1):
            # JSBSim integrates first and then computes the forces at the new state, so it is
            # given the surface and the air of the step's end.
            end = time + index * step
            ground.before_step(now, end, step, throttle)
            self._delta = self._actuator.after(self._delta, command, step)
            self._elevator.move(self._delta)
            self._weather.step(now, end, step)
            self._hold.step(now, end, step, ground.is_touching)
            self._step()
            self._instruments.read()
            ground.feel(now, end)

    def _lever(self) -> float:
        """A throttle that is left alone is at trim in the air, and closed on the ground."""
        if not math.isnan(self._throttle):
            return self._throttle
        return 0.0 if self._ground.is_touching else self._trim_throttle
