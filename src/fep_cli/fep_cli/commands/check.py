"""`fep check`."""

from pathlib import Path
from typing import Annotated

import typer

from fep_analysis import check
from fep_analysis.reports import junit, wording
from fep_analysis.reports.text import text_report
from fep_cli.log_options import (
    Everything,
    Json,
    LimitsFile,
    Log,
    Map,
    Namespace,
    read_log,
    replacing,
)
from fep_core.errors import FepError
from fep_core.scenario.catalogue import locate_limits


def command(
    log: Log,
    as_json: Json = False,
    scenario: LimitsFile = None,
    mapping: Map = None,
    namespace: Namespace = None,
    junit_file: Annotated[
        Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")
    ] = None,
    allow_incomplete: Annotated[
        bool,
        typer.Option(
            "--allow-incomplete",
            help="Exit 0 if the samples that exist are inside, though some are missing.",
        ),
    ] = False,
    everything: Everything = False,
) -> None:
    """Say whether a flight stayed inside its limits, and if not, when and by how much.

    Exit status: 0 inside, 1 violated, 2 unusable, or no violation seen but evidence missing.
    """

    def write_junit(xml: str) -> None:
        if junit_file:
            with replacing(junit_file, junit.MARK, [log]) as target:
                target.write_text(xml, "utf-8")

    try:
        limits = locate_limits(scenario)
        report = check(read_log(log, mapping, namespace, everything), limits)
    except FepError as error:
        write_junit(junit.junit_error(log.name, str(error)))
        raise
    print(report.to_json() if as_json else text_report(report))
    write_junit(junit.junit_xml(report, allow_incomplete=allow_incomplete))
    if report.verdict == "violated":
        raise typer.Exit(1)
    if not (report.complete or allow_incomplete):
        raise FepError(
            f"{log} does not pass, for lack of evidence ({wording.lack_lines(report)[0]}); "
            "--allow-incomplete judges only what is there"
        )
