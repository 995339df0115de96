"""What a protection law answers."""

import math
from typing import NamedTuple

from fep_core.records import Cause, Mode, Solver


class Decision(NamedTuple):
    command: float
    mode: Mode
    cause: Cause
    solver: Solver = Solver.NONE
    margin_ahead: float = math.nan
