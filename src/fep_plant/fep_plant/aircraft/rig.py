"""An aircraft held still in the airflow, as in a wind tunnel, to see how it would accelerate."""

import math
import re
from typing import NamedTuple

import numpy as np

from fep_core.errors import FepError
from fep_core.files.units import GRAVITY
from fep_plant.aircraft.elevator import Elevator
from fep_plant.aircraft.instruments import FOOT, LONGEST_STEP, SLUG
from fep_plant.aircraft.library import jsbsim
from fep_plant.aircraft.simulator import Simulator

# Here gravity at sea level, less the Earth's spin, is the standard 9.80665 m/s².
_LATITUDE_DEG = 45.5
_MIXTURES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
_MOST_SECONDS = 60  # for the engines to settle
_PARKING_S = 4.0  # for the undercarriage to come to rest


class Pose(NamedTuple):
    """Wings-level flight, in SI units. Throttle, aileron and rudder are JSBSim's commands."""

    airspeed: float
    alpha: float = 0.0
    beta: float = 0.0
    climb: float = 0.0
    q: float = 0.0
    delta: float = 0.0
    throttle: float = 0.0
    aileron: float = 0.0
    rudder: float = 0.0
    p: float = 0.0


class Rates(NamedTuple):
    """The rates of airspeed, α, β and the body rates, in SI units."""

    airspeed: float
    alpha: float
    beta: float
    p: float
    q: float
    r: float


class Rig:
    """The aircraft is clean, with its engines running, and its controls move without lag."""

    def __init__(self, simulator: Simulator, altitude: float, ground: float = 0.0) -> None:
        self.simulator = simulator
        self.altitude, self._ground = altitude, ground
        self._wind = (0.0, 0.0)
        propulsion = simulator.fdm.get_propulsion()
        self._engines = [propulsion.get_engine(n) for n in range(propulsion.get_num_engines())]
        self.is_powered = bool(self._engines)
        simulator.fdm.set_trim_status(True)
        simulator["ic/lat-geod-deg"] = _LATITUDE_DEG
        if ground:
            simulator["ic/terrain-elevation-ft"] = ground / FOOT
        simulator["ic/h-sl-ft"] = altitude / FOOT
        self._move_gear(0.0)
        simulator.restart()
        if simulator["forces/fbz-gear-lbs"] or altitude <= ground:
            raise FepError(f"altitude_m: at {altitude:g} m {simulator.name} is on the ground")
        self.mass = simulator["inertia/mass-slugs"] * SLUG
        self.area = simulator["metrics/Sw-sqft"] * FOOT**2
        self.chord = simulator["metrics/cbarw-ft"] * FOOT
        self.density = simulator["atmosphere/rho-slugs_ft3"] * SLUG / FOOT**3
        if not (self.area > 0 and self.chord > 0):
            raise FepError(f"{simulator.name} needs a wing area and a chord in its <metrics>")
        self._place(Pose(self.speed_for(lift_coefficient=0.5)))
        self.elevator = Elevator(simulator)
        self._mixture = 1.0

    def throttles(self) -> list[jsbsim.FGPropertyNode]:
        names = (f"fcs/throttle-cmd-norm[{index}]" for index in range(len(self._engines)))
        return [*map(self.simulator.node, names)]

    def speed_for(self, lift_coefficient: float) -> float:
        """The airspeed at which that coefficient carries the weight."""
        return math.sqrt(2 * self.mass * GRAVITY / (self.density * self.area * lift_coefficient))

    def lift_coefficient(self, pose: Pose) -> float:
        self.rates(pose)
        simulator = self.simulator
        return simulator["forces/fwz-aero-lbs"] / simulator["aero/qbar-area"]

    def lean(self, airspeed: float) -> None:
        """Set the mixture of piston engines for the most power, as a pilot would at altitude."""
        if not self.simulator.has("propulsion/magneto_cmd"):
            return
        best, most = 1.0, -math.inf
        for self._mixture in _MIXTURES:
            acceleration = self.settle(Pose(airspeed, throttle=1.0), 1e-4).airspeed
            if acceleration > most:
                best, most = self._mixture, acceleration
            elif self._engines_run():
                break
        self._mixture = best

    def settle(self, pose: Pose, tolerance: float = 1e-8) -> Rates:
        """The rates once the thrust, as a share of the weight, changes by less than `tolerance`.

        The engines are simply run: JSBSim's own search for their steady state takes steps so long
        that a propeller's governor diverges.
        """
        simulator = self.simulator
        rates = self.rates(pose)
        if not self.is_powered:
            return rates
        if not self._engines_run():
            for engine in self._engines:
                engine.init_running()
        for index in range(len(self._engines)):
            simulator[f"fcs/throttle-cmd-norm[{index}]"] = pose.throttle
            simulator[f"fcs/mixture-cmd-norm[{index}]"] = self._mixture
            simulator[f"fcs/advance-cmd-norm[{index}]"] = 1.0
        thrust = math.inf
        # A restart spools a jet up at once, but drops a turboprop to idle: none may come after.
        simulator.restart()
        for _ in range(_MOST_SECONDS):
            simulator.idle(1.0)
            before, thrust = thrust, simulator["forces/fbx-prop-lbs"]
            if abs(thrust - before) < tolerance * simulator["inertia/weight-lbs"]:
                break
        return self._read_rates()

    def rates(self, pose: Pose) -> Rates:
        """The rates with the engines as they are."""
        simulator = self.simulator
        self._place(pose)
        self.elevator.move(pose.delta)
        simulator["fcs/aileron-cmd-norm"] = pose.aileron
        simulator["fcs/rudder-cmd-norm"] = pose.rudder
        # Each pass takes α' from the pass before, so the terms in α' need a few to converge.
        for _ in range(4):
            simulator.restart()
        return self._read_rates()

    def slope(self, pose: Pose, name: str, reach: float) -> Rates:
        """The rates' central difference, over `reach` on each side of one value of the pose."""
        value = getattr(pose, name)
        above, below = (self.rates(pose._replace(**{name: value + x})) for x in (reach, -reach))
        return Rates(*((high - low) / (2 * reach) for high, low in zip(above, below, strict=True)))

    def blow(self, north: float, east: float) -> None:
        """Let the air move. A pose is then relative to it, and its rates mean nothing."""
        self._wind = north / FOOT, east / FOOT
        for axis, speed in zip(("north", "east"), self._wind, strict=True):
            self.simulator[f"atmosphere/gust-{axis}-fps"] = speed

    def hold(self, height: float, pitch: float) -> None:
        """Keep the aircraft still, with its gear down and its engines idling."""
        simulator = self.simulator
        self._stand(height, pitch)
        simulator["forces/hold-down"] = 1.0
        simulator.run_for(_PARKING_S)

    def park(self) -> None:
        """The same where it comes to rest on the ground, in still air."""
        simulator, wind = self.simulator, [speed * FOOT for speed in self._wind]
        self.blow(0.0, 0.0)
        self._stand(self.altitude - self._ground, 0.0)
        names = re.findall(r"\S+/AGL-ft", simulator.fdm.query_property_catalog("/AGL-ft"))
        if not names:
            raise FepError(f"start: {simulator.name} has no <ground_reactions> to stand on")
        self._stand(
            self.altitude - self._ground - min(simulator[name] for name in names) * FOOT, 0.0
        )
        simulator.run_for(_PARKING_S)
        self.blow(*wind)
        simulator["forces/hold-down"] = 1.0
        simulator.run_for(LONGEST_STEP)

    def carry(self, speed: float) -> None:
        """From where it is, move it along its nose at this speed, in the attitude of `hold`."""
        simulator = self.simulator
        for name in ("lat-geod-deg", "long-gc-deg", "h-sl-ft"):
            simulator[f"ic/{name}"] = simulator[f"position/{name}"]
        simulator["ic/u-fps"] = speed / FOOT
        simulator.restart()

    def stop_engines(self) -> None:
        """Starve them, whatever their kind. A propeller goes on windmilling."""
        for index in range(len(self._engines)):
            self.simulator[f"fcs/mixture-cmd-norm[{index}]"] = 0.0
        if self.simulator.has("propulsion/cutoff_cmd"):
            self.simulator["propulsion/cutoff_cmd"] = 1.0

    def _stand(self, height: float, pitch: float) -> None:
        simulator = self.simulator
        self._move_gear(1.0)
        simulator["ic/h-sl-ft"] = (self._ground + height) / FOOT
        simulator["ic/theta-rad"] = pitch
        for name in ("u-fps", "v-fps", "w-fps", "p-rad_sec", "q-rad_sec"):
            simulator[f"ic/{name}"] = 0.0
        for lever in self.throttles():
            lever.set_double_value(0.0)
        simulator["fcs/left-brake-cmd-norm"] = simulator["fcs/right-brake-cmd-norm"] = 1.0
        simulator.restart()

    def _move_gear(self, position: float) -> None:
        simulator = self.simulator
        if "]/pos-norm" in simulator.fdm.query_property_catalog("gear/unit"):
            simulator["gear/gear-cmd-norm"] = simulator["gear/gear-pos-norm"] = position

    def _read_rates(self) -> Rates:
        simulator = self.simulator
        velocity = np.array([simulator[f"velocities/{axis}-fps"] for axis in "uvw"])
        change = np.array([simulator[f"accelerations/{axis}dot-ft_sec2"] for axis in "uvw"])
        return Rates(
            float(velocity @ change / np.linalg.norm(velocity)) * FOOT,
            simulator["aero/alphadot-rad_sec"],
            simulator["aero/betadot-rad_sec"],
            *(simulator[f"accelerations/{axis}dot-rad_sec2"] for axis in "pqr"),
        )

    def _place(self, pose: Pose) -> None:
        simulator, speed = self.simulator, pose.airspeed / FOOT
        (north, east), pitch = self._wind, pose.alpha + pose.climb
        ahead, below = north * math.cos(pitch), north * math.sin(pitch)
        simulator["ic/theta-rad"] = pitch
        simulator["ic/u-fps"] = speed * math.cos(pose.alpha) * math.cos(pose.beta) + ahead
        simulator["ic/v-fps"] = speed * math.sin(pose.beta) + east
        simulator["ic/w-fps"] = speed * math.sin(pose.alpha) * math.cos(pose.beta) + below
        simulator["ic/q-rad_sec"] = pose.q
        simulator["ic/p-rad_sec"] = pose.p

    def _engines_run(self) -> bool:
        indices = range(len(self._engines))
        return all(self.simulator[f"propulsion/engine[{index}]/set-running"] for index in indices)
