"""How much later than declared the elevator follows its commands.

A law that does not know of a delay drives the aircraft into an oscillation. The pitching motion
shows where the surface was, so that is correlated with where it was due, at each of many delays.
"""

from typing import Annotated

from fep_core.compiled import Array, Struct
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.estimation import constants as c
from fep_safety_filter.estimation.geometry import Vector
from fep_safety_filter.smoothing import toward

_LAGS = round(c.LONGEST_LATENESS / c.LATENESS_STEP) + 1


class Lateness(Struct):
    """Each term of the pitching moment is counted as the deflection that gives it."""

    seconds: float
    _last: Vector  # q, the airframe's own moment, and the deflection that was due
    _smooth: Vector  # the same with the deflection that was shown in place of q
    _trend: Vector
    _is_begun: bool
    _waited: float
    _step: float  # [s] between two lags
    _shown: float  # [rad²] this and the rest are recent means of products
    _own: float
    _due: Annotated[Array, (_LAGS,)]  # [rad] the newest first
    _power: Annotated[Array, (_LAGS,)]
    _match: Annotated[Array, (_LAGS,)]

    def pause(self) -> None:
        """The next sample does not follow on the last."""
        self._is_begun = False

    def watch(self, model: Dynamics, alpha: float, q: float, due: float, elapsed: float) -> None:
        """`due` is where the surface would be, if it were as late as declared."""
        now = Vector(q, (model.m_alpha * alpha + model.m_q * q) / model.m_delta, due)
        last, self._last = self._last if self._is_begun else now, now
        _, own, due = now.plus(last, 1.0).times(0.5)
        terms = Vector((q - last.x) / (elapsed * model.m_delta) - own, own, due)
        quick, slow = c.LATENESS_BAND if self._is_begun else (0.0, 0.0)
        self._smooth = self._smooth.toward(terms, elapsed, quick)
        self._trend = self._trend.toward(self._smooth, elapsed, slow)
        self._is_begun, self._waited = True, self._waited + elapsed
        if self._waited > 0.9 * c.LATENESS_STEP:
            self._correlate(self._smooth.plus(self._trend, -1.0), self._waited)
            self._choose()
            self._waited = 0.0

    def _correlate(self, terms: Vector, elapsed: float) -> None:
        (shown, own, due), share = terms, toward(0.0, 1.0, elapsed, c.LATENESS_MEMORY)
        self._step += share * (elapsed - self._step) if self._step else elapsed
        self._shown += share * (shown * shown - self._shown)
        self._own += share * (own * own - self._own)
        for lag in range(_LAGS):
            self._due[lag], due = due, self._due[lag]
            self._power[lag] += share * (self._due[lag] * self._due[lag] - self._power[lag])
            self._match[lag] += share * (self._due[lag] * shown - self._match[lag])

    def _choose(self) -> None:
        """Another delay must explain half of what is left, and more than a wrong model could."""
        best = held = min(round(self.seconds / self._step), _LAGS - 1)
        most = so_far = self._explained(held)
        for lag in range(min(round(c.LONGEST_LATENESS / self._step) + 1, _LAGS)):
            explained = self._explained(lag)
            if explained > most:
                best, most = lag, explained
        misfit = c.LATENESS_MISFIT * c.LATENESS_MISFIT * self._own + c.MOMENT_NOISE * c.MOMENT_NOISE
        if most - so_far > self._shown - most + misfit:
            self.seconds = best * self._step

    def _explained(self, lag: int) -> float:
        """Of the power that was shown, by an elevator of any strength."""
        match, power = max(float(self._match[lag]), 0.0), float(self._power[lag])
        return match * match / (power + c.SURFACE_NOISE * c.SURFACE_NOISE)
