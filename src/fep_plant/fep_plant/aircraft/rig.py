"""An aircraft held still in the airflow, as in a wind tunnel, to see how it would accelerate."""

import math
from typing import NamedTuple

import jsbsim
import numpy as np

from fep_core.errors import FepError
from fep_core.files.units import GRAVITY
from fep_plant.aircraft.elevator import Elevator
from fep_plant.aircraft.instruments import FOOT, SLUG
from fep_plant.aircraft.simulator import Simulator

# Here gravity at sea level, less the Earth's spin, is the standard 9.80665 m/s².
_LATITUDE_DEG = 45.5
_MIXTURES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
_MOST_SECONDS = 60  # for the engines to settle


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

    def __init__(self, simulator: Simulator, altitude: float) -> None:
        self.simulator = simulator
        self.altitude = altitude
        propulsion = simulator.fdm.get_propulsion()
        self._engines = [propulsion.get_engine(n) for n in range(propulsion.get_num_engines())]
        self.is_powered = bool(self._engines)
        simulator.fdm.set_trim_status(True)
        simulator["ic/lat-geod-deg"] = _LATITUDE_DEG
        simulator["ic/h-sl-ft"] = altitude / FOOT
        if "]/pos-norm" in simulator.fdm.query_property_catalog("gear/unit"):
            simulator["gear/gear-cmd-norm"] = simulator["gear/gear-pos-norm"] = 0.0
        simulator.restart()
        if simulator["forces/fbz-gear-lbs"] or altitude <= 0:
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
        simulator["ic/theta-rad"] = pose.alpha + pose.climb
        simulator["ic/u-fps"] = speed * math.cos(pose.alpha) * math.cos(pose.beta)
        simulator["ic/v-fps"] = speed * math.sin(pose.beta)
        simulator["ic/w-fps"] = speed * math.sin(pose.alpha) * math.cos(pose.beta)
        simulator["ic/q-rad_sec"] = pose.q
        simulator["ic/p-rad_sec"] = pose.p

    def _engines_run(self) -> bool:
        indices = range(len(self._engines))
        return all(self.simulator[f"propulsion/engine[{index}]/set-running"] for index in indices)
