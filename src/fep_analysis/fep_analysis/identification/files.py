"""The airframe file, and a first scenario that flies it."""

from collections.abc import Mapping
from typing import Any

from fep_analysis.identification.identifying import Identification
from fep_analysis.identification.limits import Limit
from fep_analysis.identification.summary import derivative_lines
from fep_core.errors import printable
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import bundled_airframes
from fep_core.scenario.definition import names_jsbsim

FULL_BACK_STICK = {"controller": "stick", "reference": {"type": "step", "stick": 1, "start_s": 1}}


def airframe_text(found: Identification, log_name: str) -> str:
    remarks = [
        f"Identified from {log_name}.",
        *derivative_lines(found),
        "A flight shows only ratios, so mass, inertia and length are 1, and the area is to suit.",
    ]
    return _commented(remarks) + dump_yaml(found.airframe.to_mapping())


def scenario_text(found: Identification, limits: Mapping[str, Limit], airframe_file: str) -> str:
    """With the aircraft's actuator and sensors, and the stick held back."""
    keys: dict[str, Any] = {"airframe": as_path(airframe_file)}
    if found.actuator:
        lag, delay = (round(found.actuator[name].value, 3) for name in ("lag", "delay"))
        keys["actuator"] = {"time_constant_s": lag, "delay_s": min(delay, 1.0)}
    keys["noise"] = found.noise.model_dump(exclude_defaults=True)
    fitted = {"alpha": "alpha", "delta": "delta", "navigation": "v_down"}
    keys["sensors"] = {"absent": [key for key, name in fitted.items() if not found.readings[name]]}
    if lateness := found.sensors.get("navigation_delay"):
        keys["sensors"]["navigation_delay_s"] = lateness.value
    if found.vane and found.vane["lag"].value > 2 * found.vane["lag"].deviation + 0.01:
        keys["sensors"]["alpha_lag_s"] = round(min(found.vane["lag"].value, 1.0), 3)
    if not found.vane:  # α then rests on the lift's slope
        slope, limit = found.derivatives["z_alpha"], limits["alpha_deg"]
        # A limit from a stall speed rests on it too, and so the two errors partly cancel.
        margin = (1 if limit.are_firm[1] else 2) * slope.deviation / -slope.value * limit.ends[1]
        keys["protection"] = {"type": "backup", "margin_deg": round(margin, 1)}
    return dump_yaml(keys | FULL_BACK_STICK) + envelope_text(limits)


def envelope_text(limits: Mapping[str, Limit]) -> str:
    """With the origin of each limit beside it."""
    remarks = [
        "Replace each GUESS with the aircraft's own limit: for alpha_deg a few degrees short of",
        "the stall, and for nz_g what the structure takes. A guess may lie beyond either.",
    ]
    lines = (
        f"  {key}: [{x.ends[0]:g}, {x.ends[1]:g}]  # {x.origin}\n" for key, x in limits.items()
    )
    return _commented(remarks) + "envelope:\n" + "".join(lines)


def as_path(name: str) -> str:
    """A file's name as a scenario takes it, and never for a bundled or a JSBSim aircraft."""
    return f"./{name}" if name in bundled_airframes() or names_jsbsim(name) else name


def _commented(lines: list[str]) -> str:
    return "".join(f"# {printable(line)}\n" for line in lines)
