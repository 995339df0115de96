"""The model of a JSBSim aircraft, derived at its trim."""

import math
from functools import lru_cache

from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.scenario.definition import ModelError
from fep_plant.aircraft.definition import Definition, read_definition
from fep_plant.aircraft.instruments import FOOT, SLUG
from fep_plant.aircraft.path_terms import drag_polar, roll_response, thrust_response
from fep_plant.aircraft.rig import Pose, Rig
from fep_plant.aircraft.simulator import Simulator
from fep_plant.aircraft.trial_load import check_loads
from fep_plant.aircraft.trim import default_airspeed, trim

# For an aircraft that states none in `_RATE_LIMIT`. Most move the surface at once.
RATE_LIMIT_DPS = 60.0
_RATE_LIMIT = "fep/elevator-rate-dps"
# Wide enough to average over the corners of the aerodynamic tables.
_REACH = math.radians(1.5)
_CURVE_ENDS_DEG = (-12, 30)


def derive_model(airframe: str, airspeed: float | None, altitude: float) -> Airframe:
    """The model at a true airspeed, or without one at a speed that suits the aircraft."""
    return _derive(read_definition(airframe), airspeed, altitude)


def misjudged(model: Airframe, error: ModelError) -> Airframe:
    """The model from which `model` differs by `error`. They agree on the α of level flight."""
    if error == ModelError():
        return model
    keys, level = model.to_mapping(), model.dynamics(model.airspeed_mps)
    alpha = level.level_alpha()
    delta = level.trim(alpha)[1]
    believed = delta - math.radians(error.trim_deg)
    for axis in ("cz", "cm"):
        at_trim = keys[f"{axis}_0"] + keys[f"{axis}_alpha"] * alpha + keys[f"{axis}_delta"] * delta
        for term in (f"{axis}_alpha", f"{axis}_delta"):
            keys[term] /= 1 + getattr(error, term)
        keys[f"{axis}_0"] = (
            at_trim - keys[f"{axis}_alpha"] * alpha - keys[f"{axis}_delta"] * believed
        )
    keys["cm_q"] /= 1 + error.cm_q
    for section, term, fraction in (
        ("roll", "rate_dps", error.roll_rate),
        ("drag", "cd_0", error.drag),
        ("drag", "induced", error.drag),
        ("thrust", "full_n", error.thrust),
    ):
        if section in keys:
            keys[section][term] /= 1 + fraction
    if (curve := keys.pop("lift_curve", None)) and error.lift_curve:
        true_0 = model.to_mapping()["cz_0"]
        cz = [keys["cz_0"] + (each - true_0) / (1 + error.cz_alpha) for each in curve["cz"]]
        keys["lift_curve"] = {**curve, "cz": cz}
    return validate(Airframe, keys, "model_error")


@lru_cache(maxsize=256)
def _derive(definition: Definition, airspeed: float | None, altitude: float) -> Airframe:
    if not definition.is_packaged:
        check_loads(definition)
    rig = Rig(Simulator(definition), altitude)
    if airspeed is None:
        return _derive(definition, default_airspeed(rig), altitude)
    return _linearise(rig, trim(rig, airspeed))


def _linearise(rig: Rig, pose: Pose) -> Airframe:
    simulator, airspeed = rig.simulator, pose.airspeed
    by_alpha, by_q, by_delta = (rig.slope(pose, name, _REACH) for name in ("alpha", "q", "delta"))

    # The slopes hold the terms in α' already. An airframe file has no lift by pitch rate, so
    # that goes into the other terms, keeping the poles and the steady α and q of each deflection.
    z_alpha, z_delta = by_alpha.alpha / by_q.alpha, by_delta.alpha / by_q.alpha
    m_q = by_q.q + by_alpha.alpha - z_alpha
    m_alpha = by_alpha.q * by_q.alpha - by_alpha.alpha * by_q.q + z_alpha * m_q
    m_delta = by_delta.q * by_q.alpha - by_delta.alpha * by_q.q + z_delta * m_q
    if not z_alpha < 0:
        raise FepError(f"{simulator.name} at {airspeed:g} m/s is too slow: it trims at the stall")
    z_0 = -GRAVITY / airspeed * math.cos(pose.climb) - z_alpha * pose.alpha - z_delta * pose.delta
    m_0 = -m_alpha * pose.alpha - m_delta * pose.delta

    chord = rig.chord
    inertia = simulator["inertia/iyy-slugs_ft2"] * SLUG * FOOT**2
    force = 0.5 * rig.density * airspeed**2 * rig.area
    per_z, per_m = rig.mass * airspeed / force, inertia / (force * chord)
    keys = {
        "name": simulator.name,
        "airspeed_mps": airspeed,
        "density_kgm3": rig.density,
        "speed_of_sound_mps": simulator["atmosphere/a-fps"] * FOOT,
        "mass_kg": rig.mass,
        "iyy_kgm2": inertia,
        "area_m2": rig.area,
        "length_m": chord,
        "cz_alpha": z_alpha * per_z,
        "cz_delta": z_delta * per_z,
        "cz_0": z_0 * per_z,
        "cm_alpha": m_alpha * per_m,
        "cm_q": m_q * per_m * 2 * airspeed / chord,
        "cm_delta": m_delta * per_m,
        "cm_0": m_0 * per_m,
        "gravity": True,
        "deflection_deg": [math.degrees(stop) for stop in rig.elevator.travel],
        "rate_dps": simulator[_RATE_LIMIT] if simulator.has(_RATE_LIMIT) else RATE_LIMIT_DPS,
        "mixer": _mixer(simulator),
        "lift_curve": _lift_curve(rig, pose, z_delta * per_z),
        "roll": roll_response(rig, pose),
        "drag": drag_polar(rig, pose),
        "thrust": thrust_response(rig, pose),  # last, since it leaves the engines out of trim
    }
    return validate(Airframe, keys, f"the model derived from {simulator.name}")


def _mixer(simulator: Simulator) -> dict[str, str | float] | None:
    """As the aircraft states it, in properties such as `fep/elevons/travel-deg`."""
    for kind in ("elevons", "vtail"):
        names = {f"{key}_deg": f"fep/{kind}/{key}-deg" for key in ("travel", "lateral")}
        if stated := {key: simulator[name] for key, name in names.items() if simulator.has(name)}:
            return {"type": kind, **stated}
    return None


def _lift_curve(rig: Rig, pose: Pose, cz_delta: float) -> dict[str, list[float]] | None:
    """From the trim outward to where the lift turns back, each point as in a steady pull."""

    def normal_force(degrees: int) -> float:
        held = pose._replace(alpha=math.radians(degrees))
        rig.rates(held._replace(q=-rig.rates(held).alpha))
        cz = rig.simulator["forces/fbz-total-lbs"] / rig.simulator["aero/qbar-area"]
        return round(cz - cz_delta * pose.delta, 5)

    start = round(math.degrees(pose.alpha))
    points = {start: normal_force(start)}
    for end, way in zip(_CURVE_ENDS_DEG, (-1, 1), strict=True):
        for degrees in range(start + way, end + way, way):
            cz = normal_force(degrees)
            if way * (points[degrees - way] - cz) <= 0:
                break
            points[degrees] = cz
    grid = sorted(points)
    return {"alpha_deg": [*grid], "cz": [points[x] for x in grid]} if len(grid) > 1 else None
