"""A JSBSim aircraft in flight, behind the project's actuator."""

import math

from fep_core.errors import FepError
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.scenario.definition import Scenario
from fep_plant.aircraft.definition import read_definition
from fep_plant.aircraft.lateral_hold import LateralHold
from fep_plant.aircraft.loading import loaded
from fep_plant.aircraft.rig import Rig
from fep_plant.aircraft.simulator import FOOT, LONGEST_STEP, SLUG, Simulator
from fep_plant.aircraft.trim import trim
from fep_plant.aircraft.weather import Weather
from fep_plant.vehicle import Motion, Place, Track

_EARTH_RADIUS = 6_371_000.0  # [m]


def _substeps(duration: float) -> int:
    return max(1, math.ceil(duration / LONGEST_STEP - 1e-9))


class AircraftVehicle:
    """Starts trimmed at the model's airspeed."""

    def __init__(self, scenario: Scenario, model: Airframe) -> None:
        period = 1 / scenario.rate_hz
        definition = loaded(read_definition(str(scenario.airframe)), scenario.loading)
        simulator = Simulator(definition, period / _substeps(period))
        rig = Rig(simulator, scenario.altitude_m)
        pose = trim(rig, model.airspeed_mps)
        self._hold = LateralHold(rig, pose)
        rig.settle(pose)
        simulator.release()

        self._simulator = simulator
        self._elevator = rig.elevator
        self._weather = Weather(simulator, scenario)
        self._actuator = scenario.actuator.on(model)
        self._delta = self.trim_delta = pose.delta
        self._height = simulator.reader("position/h-agl-ft")
        self._ground_force = simulator.reader("forces/fbz-gear-lbs")
        self._readers = [
            simulator.reader(name)
            for name in (
                "aero/alpha-rad",
                "velocities/q-rad_sec",
                "forces/fbz-total-lbs",
                "inertia/mass-slugs",
                "velocities/vt-fps",
                "attitude/theta-rad",
                "attitude/phi-rad",
                "atmosphere/rho-slugs_ft3",
            )
        ]
        self._track_readers = [
            simulator.reader(name)
            for name in (
                "velocities/v-north-fps",
                "velocities/v-east-fps",
                "velocities/v-down-fps",
                "position/h-sl-ft",
                "attitude/psi-rad",
                "velocities/p-rad_sec",
                "velocities/r-rad_sec",
                "forces/fbx-total-lbs",
                "forces/fby-total-lbs",
                "inertia/mass-slugs",
            )
        ]
        self._place_readers = [
            simulator.reader(name)
            for name in (
                "position/lat-gc-rad",
                "position/long-gc-rad",
                "position/h-sl-ft",
                "velocities/vc-fps",
            )
        ]
        self._origin = simulator["position/lat-gc-rad"], simulator["position/long-gc-rad"]
        self._flaps = scenario.flaps
        self._throttles = rig.throttles()
        self._throttle = self._trim_throttle = pose.throttle

    def motion(self) -> Motion:
        alpha, q, force, mass, airspeed, pitch, roll, density = [read() for read in self._readers]
        # From the force, because JSBSim's own Nz is a step old.
        nz = -force / mass * FOOT / GRAVITY
        return Motion(
            alpha, q, self._delta, nz, airspeed * FOOT, pitch, roll, density * SLUG / FOOT**3
        )

    def track(self) -> Track:
        north, east, down, height, heading, p, r, x, y, mass = [f() for f in self._track_readers]
        per_force = FOOT / (mass * GRAVITY)
        north, east, down, height = north * FOOT, east * FOOT, down * FOOT, height * FOOT
        return Track(north, east, down, height, heading, p, r, x * per_force, y * per_force)

    def place(self) -> Place:
        latitude, longitude, height, cas = [read() for read in self._place_readers]
        north = (latitude - self._origin[0]) * _EARTH_RADIUS
        east = (longitude - self._origin[1]) * _EARTH_RADIUS * math.cos(latitude)
        return Place(north, east, height * FOOT, cas * FOOT, self._hold.aileron(), self._throttle)

    def steer(self, aileron: float, throttle: float) -> None:
        self._hold.stick = aileron
        throttle = self._trim_throttle if math.isnan(throttle) else throttle
        if throttle != self._throttle:
            self._throttle = throttle
            for lever in self._throttles:
                lever.set_double_value(throttle)

    def fly(self, command: float, time: float, duration: float) -> None:
        if self._flaps and time >= self._flaps.start_s:
            self._simulator["fcs/flap-cmd-norm"], self._flaps = self._flaps.share, None
        substeps = _substeps(duration)
        step = duration / substeps
        self._simulator.fdm.set_dt(step)
        for index in range(1, substeps + 1):
            # JSBSim integrates first and then computes the forces at the new state, so it is
            # given the surface and the air of the step's end.
            self._delta = self._actuator.after(self._delta, command, step)
            self._elevator.move(self._delta)
            self._weather.step(time + index * step, step)
            self._hold.step(step)
            self._simulator.step()
            if self._height() <= 0 or self._ground_force():
                raise FepError(
                    f"{self._simulator.name} reached the ground at {time + index * step:.2f} s; "
                    "raise altitude_m or shorten the run"
                )
