"""An identification as values and as text."""

import math
from typing import Any

from fep_analysis.identification.derivatives import Estimate
from fep_analysis.identification.identifying import Identification
from fep_analysis.reports.wording import counted
from fep_core.errors import printable

_UNITS = {"z_alpha": "1/s", "z_delta": "1/s", "m_alpha": "1/s²", "m_q": "1/s", "m_delta": "1/s²"}


def summarise(found: Identification) -> dict[str, Any]:
    """What `fep identify --json` prints."""
    groups = ("derivatives", "actuator", "vane", "roll", "energy", "sensors")
    return {
        "airspeed_mps": found.airframe.airspeed_mps,
        "density_kgm3": found.airframe.density_kgm3,
        **{
            group: {name: each._asdict() for name, each in getattr(found, group).items()} or None
            for group in groups
        },
        "noise": found.noise.to_mapping(),
        "fitted": found.fitted,
        "other_configurations": found.others,
        "held_out": sorted(found.validation.windows.spans),
        "explained": found.validation.explained,
        "notes": found.notes,
    }


def derivative_lines(found: Identification) -> list[str]:
    airframe = found.airframe
    return [
        f"At {airframe.airspeed_mps:g} m/s and {airframe.density_kgm3:g} kg/m³, ± one deviation:",
        *(f"  {name:8} {_show(each)} {_UNITS[name]}" for name, each in found.derivatives.items()),
    ]


def describe(found: Identification, name: str) -> str:
    seconds = sum(end - start for start, end in found.fitted)
    explained = ", ".join(f"{max(x, 0):.0%} of {n}" for n, x in found.validation.explained.items())
    noise = found.noise.model_dump(exclude_defaults=True)
    lines = [
        f"{name}: fitted to {counted(len(found.fitted), 'manoeuvre')}, {seconds:.0f} s in all.",
        f"In {len(found.validation.delta)} more, the model foresees {explained}.",
        "",
        *derivative_lines(found),
        "",
        *(f"{title:9} {text}" for title, text in _other_terms(found).items()),
        f"{'Noise':9} {', '.join(f'{key} {value:g}' for key, value in noise.items()) or 'none'}",
        *(["", "Notes"] if found.notes else []),
        *(f"  {note}" for note in found.notes),
    ]
    return "\n".join(map(printable, lines))


def _other_terms(found: Identification) -> dict[str, str]:
    terms = {
        "Actuator": "not found: no command is logged",
        "Roll": "not found: it needs aileron doublets, logged with the roll rate",
        "Drag": "not found: it needs changes of speed and throttle, logged with the altitude",
        "Pitot": "scale not found: it needs turns through a half circle, logged with the velocity",
        "Velocity": "delay not found: it needs the rate of sink at 2 Hz or more",
    }
    if actuator := found.actuator:
        terms["Actuator"] = f"lag {_show(actuator['lag'])} s, delay {_show(actuator['delay'])} s"
    if roll := found.roll:
        rate = _show(Estimate(*map(math.degrees, roll["rate"])))
        terms["Roll"] = f"{rate} °/s under full aileron, lag {_show(roll['lag'])} s"
    if found.energy:
        shares = (f"{name} {_show(x)}" for name, x in found.energy.items() if name != "trim")
        terms["Drag"] = f"as shares of the weight: {', '.join(shares)}"
    if trim := found.energy.get("trim"):
        terms["Throttle"] = f"{_show(trim)} in level flight"
    if scale := found.sensors.get("airspeed_scale"):
        terms["Pitot"] = (
            f"reads {_show(scale._replace(value=1 + scale.value))} times the true airspeed"
        )
    if delay := found.sensors.get("navigation_delay"):
        terms["Velocity"] = f"{_show(delay)} s late"
    if vane := found.vane:
        terms["Vane"] = f"gain {_show(vane['gain'])}, lag {_show(vane['lag'])} s"
    return terms


def _show(estimate: Estimate) -> str:
    """To the deviation's second digit."""
    digits = min(max(1 - math.floor(math.log10(estimate.deviation or 1.0)), 0), 4)
    return f"{estimate.value:.{digits}f} ± {estimate.deviation:.{digits}f}"
