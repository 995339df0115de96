"""The one option that runs a user's code."""

from typing import Annotated

import typer

from fep_core.scenario.plugins import OPTION

Plugins = Annotated[
    list[str] | None,
    typer.Option(
        OPTION,
        metavar="FILE",
        help="A Python file or an installed module with your own protections and controllers.",
    ),
]
