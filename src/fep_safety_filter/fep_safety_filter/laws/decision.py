"""What a protection law answers."""

import math
from typing import NamedTuple

from fep_core.compiled import compiled
from fep_core.records import Cause, Mode, Solver


class Decision(NamedTuple):
    """A law that has failed answers with a command of NaN. The rest is as in `FilterStatus`."""

    command: float
    mode: Mode
    cause: Cause
    solver: Solver
    margin_ahead: float


@compiled
def unsolved(command: float, mode: Mode, cause: Cause) -> Decision:
    """A decision that no law had a part in."""
    return Decision(command, mode, cause, Solver.NONE, math.nan)


@compiled
def restated(decision: Decision, mode: Mode, cause: Cause) -> Decision:
    return Decision(decision.command, mode, cause, decision.solver, decision.margin_ahead)
