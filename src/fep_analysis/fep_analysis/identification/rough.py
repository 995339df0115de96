"""An airframe from five numbers, and from what ordinary aircraft have in common."""

import math
from typing import Any, NamedTuple

from fep_analysis.identification.files import FULL_BACK_STICK, as_path, envelope_text
from fep_analysis.identification.limits import USUAL_LOADS, USUAL_PITCH, Limit
from fep_analysis.identification.path_terms import thrust_lag
from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.files.units import GRAVITY
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import Airframe
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_core.model.stall import Wing

_GYRATION = 0.12  # the radius of gyration in pitch, in spans
_STATIC_MARGIN = 0.15  # in chords
_DAMPING = 0.9  # Mq/Zα
_CRUISING_ALPHA = math.radians(2.0)
_TRAVEL_DEG = 25.0
_AUTHORITY = 1.5  # full back stick trims this many times the α from cruise to the stall
_TAIL_LIFT = 0.06  # of the wing's slope
_CLEAN_DRAG, _SPAN_EFFICIENCY = 0.035, 0.8
_CLIMB = 0.25  # the thrust to spare in cruise, as a share of the weight
_HELIX = 0.1  # [rad] p·b/2V under full aileron
_GREATEST_LIFT = (0.4, 3.5)  # from a flat plate to a wing with slats and flaps
_LIFT_DOUBT = 0.1  # of the limit on α, by which the lift's slope and the stall speed may be off
_SMALL_KG, _SMALL_RATE_DPS, _LARGE_RATE_DPS = 50.0, 200.0, 60.0


class Outline(NamedTuple):
    """What an owner knows, in SI units. The speeds are calibrated."""

    mass_kg: float
    span_m: float
    area_m2: float
    cruise_mps: float
    stall_mps: float

    def lift_at(self, speed: float) -> float:
        """The lift coefficient of level flight."""
        return self.mass_kg * GRAVITY / (0.5 * SEA_LEVEL_DENSITY * speed**2 * self.area_m2)


def rough_airframe(outline: Outline, name: str = "rough") -> Airframe:
    """The lift follows from the wing. The moments are typical, and may be off by a factor of 3."""
    _require_an_aircraft(outline)
    mass, span, area, speed, stall = outline
    chord, aspect, inertia = area / span, span**2 / area, mass * (_GYRATION * span) ** 2
    slope = math.tau * aspect / (2 + math.hypot(aspect, 2))  # Helmbold's equation
    level, weight = outline.lift_at(speed), mass * GRAVITY
    to_stall = (outline.lift_at(stall) - level) / slope
    cm_alpha = -_STATIC_MARGIN * slope
    induced = 1 / (math.pi * _SPAN_EFFICIENCY * aspect)
    drag = weight * (_CLEAN_DRAG / level + induced * level)
    keys: dict[str, Any] = {
        "airspeed_mps": speed,
        "mass_kg": mass,
        "iyy_kgm2": inertia,
        "area_m2": area,
        "length_m": chord,
        "cz_alpha": -slope,
        "cz_delta": -_TAIL_LIFT * slope,
        "cz_0": slope * _CRUISING_ALPHA - level,
        "cm_alpha": cm_alpha,
        "cm_q": -2 * _DAMPING * slope * inertia / (mass * chord**2),
        "cm_delta": cm_alpha * _AUTHORITY * to_stall / math.radians(_TRAVEL_DEG),
        "cm_0": -cm_alpha * _CRUISING_ALPHA,
        "rate_dps": _SMALL_RATE_DPS if mass < _SMALL_KG else _LARGE_RATE_DPS,
        "roll": {"rate_dps": math.degrees(2 * _HELIX * speed / span), "lag_s": span / speed},
        "drag": {"cd_0": _CLEAN_DRAG, "induced": induced},
        "thrust": {"full_n": drag + _CLIMB * weight, "lag_s": thrust_lag(speed)},
    }
    fixed = {"name": name, "gravity": True, "deflection_deg": (-_TRAVEL_DEG, _TRAVEL_DEG)}
    return validate(Airframe, fixed | _rounded(keys), "the rough airframe")


def rough_scenario(airframe: Airframe, outline: Outline, airframe_file: str) -> str:
    """For an autopilot's sensors, with the stick held back."""
    most = round(math.degrees(Wing(airframe).usable_alphas(outline.stall_mps)[1]), 1)
    keys = {
        "airframe": as_path(airframe_file),
        "actuator": {"time_constant_s": 0.05, "delay_s": 0.02},
        "noise": {
            "q_dps": 0.5,
            "nz_g": 0.1,
            "airspeed_mps": 0.3,
            "altitude_m": 0.3,
            "velocity_mps": 0.2,
        },
        "sensors": {"absent": ["alpha", "delta"]},
        "protection": {"type": "backup", "margin_deg": round(_LIFT_DOUBT * most, 1)},
    }
    limits = {
        "alpha_deg": Limit(
            (-7.0, most), "short of the given stall speed; the lower end is a GUESS"
        ),
        "nz_g": Limit(USUAL_LOADS, "a GUESS"),
        "pitch_deg": Limit(USUAL_PITCH, "a GUESS"),
    }
    return dump_yaml(keys | FULL_BACK_STICK) + envelope_text(limits)


def _require_an_aircraft(outline: Outline) -> None:
    for name, value in outline._asdict().items():
        if not 1e-3 < value < 1e6:
            raise FepError(f"--{name.replace('_', '-')} must lie between 0.001 and a million")
    if outline.stall_mps > outline.cruise_mps / 1.15:
        raise FepError("--cruise-mps must be at least 15% above --stall-mps")
    if not _GREATEST_LIFT[0] < (lift := outline.lift_at(outline.stall_mps)) < _GREATEST_LIFT[1]:
        raise FepError(
            f"this mass, area and stall speed take a lift coefficient of {lift:.2g}, where a wing "
            "stalls at about 1.2; are they in kg, m² and m/s?"
        )
    if not 1 <= (aspect := outline.span_m**2 / outline.area_m2) <= 50:
        raise FepError(
            f"this span and area give an aspect ratio of {aspect:.2g}; are they in m and m²?"
        )


def _rounded(keys: dict[str, Any]) -> dict[str, Any]:
    return {k: _rounded(v) if isinstance(v, dict) else float(f"{v:.4g}") for k, v in keys.items()}
