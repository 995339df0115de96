"""`fep bench`."""

import sys
from typing import Annotated

import typer

from fep_core.errors import FepError, suggestion
from fep_studies.benchmarks.sections import SECTIONS, USUAL
from fep_studies.markdown import markdown_table


def command(
    sections: Annotated[
        list[str] | None,
        typer.Argument(help=f"Of {', '.join(SECTIONS)}; or all. Default: {', '.join(USUAL)}."),
    ] = None,
    scale: Annotated[
        float, typer.Option(min=0.05, max=20, help="Multiplies the length of each measurement.")
    ] = 1.0,
) -> None:
    """Measure speed beside the peers, and where the protection ends. Use an idle machine."""
    names = list(SECTIONS) if sections == ["all"] else sections or USUAL
    for name in names:
        if name not in SECTIONS:
            raise FepError(f"there is no benchmark '{name}'; {suggestion(name, SECTIONS)}")
    unfinished = []
    for name in names:
        print(f"measuring {name}…", file=sys.stderr)
        rows = []
        try:
            for row in SECTIONS[name](scale):
                rows.append(row)  # one by one, to keep those that come before a failure
        except FepError as error:
            unfinished.append(f"{name}: {error}")
        if len(rows) > 1:
            print(
                f"{name}: {SECTIONS[name].__doc__}\n\n{markdown_table(rows[0], rows[1:])}\n",
                flush=True,
            )
    if unfinished:
        raise FepError("; ".join(unfinished))
