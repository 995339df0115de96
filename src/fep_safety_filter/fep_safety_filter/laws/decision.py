"""What a protection law answers."""

from fep_core.records import Cause, Mode, Solver

Decision = tuple[float, Mode, Cause, Solver, float]
"""The command, then the status's `mode`, `cause`, `solver` and `margin_ahead`.

It is a plain tuple because building a named one takes a twentieth of a whole step.
"""
