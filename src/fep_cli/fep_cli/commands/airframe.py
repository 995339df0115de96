"""`fep airframe`: the model of the filter and the controller, as an airframe file."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario
from fep_plant.vehicles import nominal_model

# A scenario needs these, and the model does not depend on them.
_ANY_FLIGHT = {"reference": {"alpha_deg": 0}, "envelope": {"alpha_deg": [-10, 10]}}


def command(
    airframe: Annotated[
        str,
        typer.Argument(help="jsbsim:NAME, the path of a JSBSim aircraft, or a bundled airframe."),
    ],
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
) -> None:
    """Derive a JSBSim aircraft's pitch model at trim, and save it as an airframe file."""
    if out and out.exists():
        raise FepError(f"{out} already exists; remove it or choose another --out")
    condition = {"airframe": airframe, "airspeed_mps": airspeed_mps, "altitude_m": altitude_m}
    model = nominal_model(build_scenario(_ANY_FLIGHT, condition, origin="airframe"))
    text = dump_yaml({**model.to_mapping(), "airspeed_mps": airspeed_mps or model.airspeed_mps})
    if out is None:
        sys.stdout.write(text)
        return
    out.parent.mkdir(parents=True, exist_ok=True)
    with out.open("x", encoding="utf-8") as file:
        file.write(text)
    print(out)
