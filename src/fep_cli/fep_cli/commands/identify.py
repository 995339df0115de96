"""`fep identify`."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from fep_analysis import style
from fep_analysis.identification import files, limits, summary
from fep_analysis.identification.figure import validation_figure
from fep_analysis.identification.identifying import DEFAULT_RATE_DPS, DEFAULT_TRAVEL_DEG, identify
from fep_cli import log_options as options
from fep_core.errors import FepError, warn
from fep_core.files.text import write_new
from fep_logs.mapping import parse_mapping
from fep_sim.replay import rehearsal

_MARK = "fep identify"


def command(
    log: options.Log,
    out: Annotated[Path, typer.Option(metavar="AIRFRAME", help="A new file to write.")],
    deflection_deg: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="MIN MAX",
            help="The elevator's travel. For a normalised command, MIN is full nose up. "
            "Default: {:g} {:g}.".format(*DEFAULT_TRAVEL_DEG),
        ),
    ] = None,
    rate_dps: Annotated[
        float | None,
        typer.Option(metavar="R", help=f"Its rate limit. Default: {DEFAULT_RATE_DPS:g}."),
    ] = None,
    stall_mps: Annotated[
        float | None,
        typer.Option(
            metavar="V",
            help="The calibrated stall speed, for the limit on α. Default: the autopilot's, "
            "or a stall in the log, or else a guess.",
        ),
    ] = None,
    figure: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The model beside the flight. Default: AIRFRAME as .png."
        ),
    ] = None,
    as_json: options.Json = False,
    mapping: options.Map = None,
    namespace: options.Namespace = None,
) -> None:
    """Make an airframe file from a flight with elevator doublets, and a scenario that flies it.

    A flight that is too calm, or a log that is too slow, gives no file and exit status 2.
    """
    figure, scenario = (
        figure or out.with_suffix(".png"),
        out.with_name(f"{out.stem}_with_limits.yaml"),
    )
    if out.exists() or out == figure:
        raise FepError(f"{out} already exists, or is the figure; remove it or choose another --out")
    if deflection_deg and not -90 <= deflection_deg[0] < deflection_deg[1] <= 90:
        raise FepError("--deflection-deg takes the lower stop and then the upper, within ±90")
    for option, value in (("--rate-dps", rate_dps), ("--stall-mps", stall_mps)):
        if value is not None and not 0 < value < math.inf:
            raise FepError(f"{option} must be above 0")
    flight = options.read_log(log, mapping, namespace, everything=True)
    found = identify(flight, deflection_deg, rate_dps, parse_mapping(mapping))
    envelope = limits.propose(found, flight, stall_mps)

    with options.replacing(figure, _MARK, [log]) as target:
        style.save(validation_figure(found.validation, flight.name), target, _MARK)
    write_new(out, files.airframe_text(found, flight.name))
    tried = None
    if scenario.exists():
        warn(f"{scenario} exists, and is left alone")
    else:
        mapped = parse_mapping(mapping)
        envelope, tried = rehearsal.write_rehearsed(flight, found, envelope, out, scenario, mapped)
    if as_json:
        extras = {
            "limits": {
                key: {"ends": limit.ends, "origin": limit.origin} for key, limit in envelope.items()
            },
            "replay": tried and tried._asdict(),
            "files": {"airframe": str(out), "scenario": str(scenario), "figure": str(figure)},
        }
        print(json.dumps(summary.summarise(found) | extras, indent=2))
    else:
        print(summary.describe(found, flight.name), end="\n\nLimits\n")
        for key, ((lower, upper), origin, _) in envelope.items():
            print(f"  {key:9} {f'{lower:g} to {upper:g}':14} {origin}")
        print(f"\n{out}: the airframe\n{figure}: the model beside the flight")
        print(f"{scenario}: a scenario; put the aircraft's own limits in place of each GUESS")
        if tried:
            print(tried.describe())
    if tried and not tried.is_quiet:
        warn(f"{scenario} does not leave this flight alone; `fep replay` shows where and why")
