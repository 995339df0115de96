"""The airframe file, and a first scenario that flies it."""

from typing import Any

from fep_analysis.identification.identifying import Identification
from fep_analysis.identification.summary import derivative_lines
from fep_core.errors import FepError, printable
from fep_core.files.schema import validate
from fep_core.files.yaml_io import dump_yaml
from fep_core.scenario.onboard import Onboard
from fep_logs.flight import Flight

_PLACEHOLDERS: dict[str, list[float]] = {"alpha_deg": [-5, 10], "nz_g": [-0.5, 2.5]}


def airframe_text(found: Identification, log_name: str) -> str:
    remarks = [
        f"Identified from {log_name}.",
        *derivative_lines(found),
        "A flight shows only ratios, so mass, inertia and length are 1, and the area is to suit.",
    ]
    return _commented(remarks) + dump_yaml(found.airframe.to_mapping())


def scenario_text(found: Identification, flight: Flight, airframe_file: str) -> str:
    """With the aircraft's actuator and sensors, and the stick held back."""
    keys: dict[str, Any] = {"airframe": airframe_file}
    if found.actuator:
        lag, delay = (round(found.actuator[name].value, 3) for name in ("lag", "delay"))
        keys["actuator"] = {"time_constant_s": lag, "delay_s": min(delay, 1.0)}
    keys["noise"] = found.noise.model_dump(exclude_defaults=True)
    fitted = {"alpha": "alpha", "delta": "delta", "navigation": "v_down"}
    keys["sensors"] = {"absent": [key for key, name in fitted.items() if not found.readings[name]]}
    if found.vane and found.vane["lag"].value > 2 * found.vane["lag"].deviation + 0.01:
        keys["sensors"]["alpha_lag_s"] = round(min(found.vane["lag"].value, 1.0), 3)
    if not found.vane:  # α then rests on the lift's slope
        slope = found.derivatives["z_alpha"]
        margin = 2 * slope.deviation / -slope.value * _PLACEHOLDERS["alpha_deg"][1]
        keys["protection"] = {"type": "backup", "margin_deg": round(margin, 1)}
    keys |= {"controller": "stick", "reference": {"type": "step", "stick": 1, "start_s": 1}}
    remarks = [
        "alpha_deg and nz_g are PLACEHOLDERS, which no gentle flight can show. Put in the",
        "aircraft's own: a few degrees short of the stall, and what the structure takes.",
    ]
    if own := _keepable(found, flight):
        remarks.append("The other limits are the autopilot's parameters.")
    envelope = {"envelope": _PLACEHOLDERS | own}
    return dump_yaml(keys) + _commented(remarks) + dump_yaml(envelope)


def _keepable(found: Identification, flight: Flight) -> dict[str, Any]:
    """Those of the autopilot's limits for which the airframe has the terms."""
    limits = flight.autopilot.limits if flight.autopilot else None
    kept = {}
    for key, pair in limits.to_mapping().items() if limits else ():
        try:
            validate(Onboard, {"model": found.airframe, "envelope": {key: pair}}, key)
        except FepError:
            continue
        kept[key] = pair
    return kept


def _commented(lines: list[str]) -> str:
    return "".join(f"# {printable(line)}\n" for line in lines)
