"""JSBSim's properties in flight, in its own units. This does not import JSBSim itself."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from fep_core.compiled import Array, Part, Struct

FOOT = 0.3048
SLUG = 14.593902937206364
LONGEST_STEP = 1 / 200

_PROPERTIES = {
    "alpha": "aero/alpha-rad",
    "beta": "aero/beta-rad",
    "pressure": "aero/qbar-psf",
    "density": "atmosphere/rho-slugs_ft3",
    "airspeed": "velocities/vt-fps",
    "cas": "velocities/vc-fps",
    "p": "velocities/p-rad_sec",
    "q": "velocities/q-rad_sec",
    "r": "velocities/r-rad_sec",
    "p_dot": "accelerations/pdot-rad_sec2",
    "r_dot": "accelerations/rdot-rad_sec2",
    "ball": "accelerations/Ny",
    "roll": "attitude/phi-rad",
    "pitch": "attitude/theta-rad",
    "heading": "attitude/psi-rad",
    "force_x": "forces/fbx-total-lbs",
    "force_y": "forces/fby-total-lbs",
    "force_z": "forces/fbz-total-lbs",
    "ground_force": "forces/fbz-gear-lbs",
    "mass": "inertia/mass-slugs",
    "v_north": "velocities/v-north-fps",
    "v_east": "velocities/v-east-fps",
    "v_down": "velocities/v-down-fps",
    "latitude": "position/lat-gc-rad",
    "longitude": "position/long-gc-rad",
    "altitude": "position/h-sl-ft",
    "height": "position/h-agl-ft",
}


class Property(Part):
    read: Callable[[], float]
    write: Callable[[float], None]

    def __init__(self, node: Any) -> None:
        self.read, self.write = node.get_double_value, node.set_double_value


class Readings(Struct):
    """In the order of `_PROPERTIES`."""

    alpha: float
    beta: float
    pressure: float
    density: float
    airspeed: float
    cas: float
    p: float
    q: float
    r: float
    p_dot: float
    r_dot: float
    ball: float
    roll: float
    pitch: float
    heading: float
    force_x: float
    force_y: float
    force_z: float
    ground_force: float
    mass: float
    v_north: float
    v_east: float
    v_down: float
    latitude: float
    longitude: float
    altitude: float
    height: float
    vector: Annotated[Array, (len(_PROPERTIES),)]


class Instruments(Part):
    """Each property is read once for each step of JSBSim's, whoever needs it."""

    now: Readings
    _properties: Sequence[Property]

    def __init__(self, node_of: Callable[[str], Any]) -> None:
        self._properties = [Property(node_of(name)) for name in _PROPERTIES.values()]
        self.read()

    def read(self) -> None:
        values = self.now.vector
        for place, each in enumerate(self._properties):
            values[place] = each.read()
