"""`fep airframe`: the model of the filter and the controller, as an airframe file."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fep_core.errors import FepError, warn
from fep_core.files.text import write_new
from fep_core.files.yaml_io import dump_yaml
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario
from fep_plant.vehicles import nominal_model

# A scenario needs these, and the model does not depend on them.
_ANY_FLIGHT = {"reference": {"alpha_deg": 0}, "envelope": {"alpha_deg": [-10, 10]}}
_ROUGH = "# A ROUGH airframe, to watch with. `fep identify` makes one to fly with.\n"


def _rough(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel="A rough airframe, in place of an aircraft")


def command(
    airframe: Annotated[
        str | None,
        typer.Argument(help="jsbsim:NAME, the path of a JSBSim aircraft, or a bundled airframe."),
    ] = None,
    airspeed_mps: Annotated[
        float | None,
        typer.Option(help="True airspeed of the trim. Default: one that suits the aircraft."),
    ] = None,
    altitude_m: Annotated[
        float, typer.Option(help="Altitude of the trim.")
    ] = Scenario.model_fields["altitude_m"].default,
    out: Annotated[
        Path | None, typer.Option(help="A new file to write. Default: standard output.")
    ] = None,
    mass_kg: Annotated[float | None, _rough("The mass in flight.")] = None,
    span_m: Annotated[float | None, _rough("The wing's span.")] = None,
    area_m2: Annotated[float | None, _rough("The wing's area.")] = None,
    cruise_mps: Annotated[float | None, _rough("The usual calibrated airspeed.")] = None,
    stall_mps: Annotated[float | None, _rough("That at which it stalls in level flight.")] = None,
) -> None:
    """Save a JSBSim aircraft's pitch model at trim, or a rough one from five numbers, as a file."""
    if out and out.exists():
        raise FepError(f"{out} already exists; remove it or choose another --out")
    numbers = {"mass-kg": mass_kg, "span-m": span_m, "area-m2": area_m2}
    numbers |= {"cruise-mps": cruise_mps, "stall-mps": stall_mps}
    given = [value for value in numbers.values() if value is not None]
    if airframe and not given:
        condition = {"airframe": airframe, "airspeed_mps": airspeed_mps, "altitude_m": altitude_m}
        model = nominal_model(build_scenario(_ANY_FLIGHT, condition, origin="airframe"))
        _emit(
            dump_yaml({**model.to_mapping(), "airspeed_mps": airspeed_mps or model.airspeed_mps}),
            out,
        )
    elif airframe or airspeed_mps or len(given) < len(numbers):
        lacking = ", ".join(f"--{name}" for name, value in numbers.items() if value is None)
        raise FepError(
            "name an aircraft, or else give only the five numbers of a rough airframe"
            + (f"; it lacks {lacking}" if lacking and not airframe else "")
        )
    else:
        _emit_rough(given, out)


def _emit_rough(numbers: list[float], out: Path | None) -> None:
    from fep_analysis.identification import rough  # SciPy is slow to load

    outline = rough.Outline(*numbers)
    model = rough.rough_airframe(outline, out.stem if out else "rough")
    _emit(_ROUGH + dump_yaml(model.to_mapping()), out)
    if out and (scenario := out.with_name(f"{out.stem}_with_limits.yaml")).exists():
        warn(f"{scenario} exists, and is left alone")
    elif out:
        _emit(rough.rough_scenario(model, outline, out.name), scenario)


def _emit(text: str, out: Path | None) -> None:
    if out is None:
        sys.stdout.write(text)
        return
    write_new(out, text)
    print(out)
