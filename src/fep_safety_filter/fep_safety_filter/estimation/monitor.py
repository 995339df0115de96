"""Errors that grow too slowly for a gate: Willsky's generalised likelihood ratio.

Each hypothesis is that one state is running away. Its signature g is what that would have added to
each innovation ν of variance S, so its size is `Σg·ν/S` over `Σg²/S`, and its evidence that size
over its deviation. Gusts and flaps compete with the sensors' faults for the same innovations. The
best one, once it passes its threshold, is moved into its state, and the covariance opens there.
"""

import math
from typing import Annotated

from fep_core.compiled import Array, Struct, add_scaled, clear
from fep_safety_filter.estimation import constants
from fep_safety_filter.estimation.geometry import AXES, Attitude
from fep_safety_filter.estimation.states import HYPOTHESES, SIZE, Covariance, States, place_of

_NAMES, _THRESHOLDS, _SIZES, _GREATEST, _MEMORIES = zip(*constants.HYPOTHESES, strict=True)
_STATES = tuple(map(place_of, _NAMES))
_GUST, _GUSTS = place_of("gust_north"), _STATES[:2]
_FLAPS = (place_of("lift"), place_of("camber"))


class Monitor(Struct):
    suspect: int  # the state that seems to run away, or -1
    evidence: float  # the greatest, in squared deviations
    pending: States  # what the hypothesis that is being followed has yet to add
    kept: Annotated[Array, (HYPOTHESES,)]  # of each one's past, over the last step
    size: Annotated[Array, (HYPOTHESES,)]
    _score: Annotated[Array, (HYPOTHESES,)]
    _information: Annotated[Array, (HYPOTHESES,)]
    _followed: int  # the hypothesis, or -1
    _direction: States

    def age(self, elapsed: float) -> None:
        for each in range(HYPOTHESES):
            self.kept[each] = kept = _MEMORIES[each] / (_MEMORIES[each] + elapsed)
            self._score[each] *= kept
            self._information[each] *= kept * kept

    def grow(self, covariance: Covariance, attitude: Attitude) -> None:
        """Let each fault grow by as much as its past has faded in this step."""
        matrix = covariance.matrix
        for each in range(HYPOTHESES):
            matrix[_STATES[each], SIZE + each] += 1 - self.kept[each]
        for row, earth in enumerate(attitude):  # a gust leaves the speed over the ground alone
            for each, axis in enumerate(_GUSTS):
                matrix[_GUST + row, SIZE + each] -= (1 - self.kept[each]) * earth[axis]

    def weigh(self, covariance: Covariance, innovation: float, variance: float) -> None:
        """Take the measurement that was projected last."""
        signatures, weight = covariance.projected[SIZE:], 1 / variance
        for each in range(HYPOTHESES):
            self._score[each] += signatures[each] * innovation * weight
            self._information[each] += signatures[each] * signatures[each] * weight

    def choose(self, x: States, weight: float, has_vane: bool) -> None:
        """Follow the best hypothesis, if its evidence times `weight` is enough."""
        best, lead, self.evidence = 0, -math.inf, 0.0
        for each in range(HYPOTHESES):
            least = 1 / (_GREATEST[each] * _GREATEST[each])
            self.size[each] = size = self._score[each] / (self._information[each] + least)
            evidence = weight * size * self._score[each]
            self.evidence = max(self.evidence, evidence)
            evidence -= _THRESHOLDS[each]
            if _STATES[each] in _FLAPS:
                is_lost = size < 0 and x.lift + x.camber <= 0
                evidence -= constants.LOST_LIFT * is_lost + constants.BLIND_LIFT * (not has_vane)
            if evidence > lead:
                best, lead = each, evidence
        self._followed = best if lead > 0 and abs(self.size[best]) > _SIZES[best] else -1
        self.suspect = _STATES[best] if lead > -0.5 * _THRESHOLDS[best] else -1

    def mend(
        self, covariance: Covariance, correction: States, attitude: Attitude, elapsed: float
    ) -> None:
        clear(self.pending)
        best = self._followed
        if best < 0:
            return
        size = self.size[best]
        self.pending.vector[_STATES[best]] = 0.5 * size  # a ramp is half of the fitted exponential
        share = elapsed / (constants.MENDING + elapsed)
        add_scaled(correction.vector, covariance.matrix[:, SIZE + best], share * size)
        for each in range(HYPOTHESES):
            self._score[each] *= 1 - share
        if best < len(_GUSTS):
            self._direction.set_gust(attitude.to_earth(AXES[_GUSTS[best]]).times(-1.0))
        self._direction.vector[_STATES[best]] = 1.0
        covariance.add_noise(
            self._direction, size * size * elapsed / (constants.OPENING * _MEMORIES[best])
        )

    def discount(self, kept: float) -> None:
        for each in range(HYPOTHESES):
            self._score[each] *= kept
            self._information[each] *= kept

    def forget(self, covariance: Covariance) -> None:
        clear(self)
        covariance.matrix[:, SIZE:] = 0.0
