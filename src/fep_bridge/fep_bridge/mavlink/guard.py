"""The filter at work on a link: a measurement in, and bounds out."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from fep_bridge.mavlink.bounding import Bounding
from fep_bridge.mavlink.protocol import Bounds, Report, Shares
from fep_bridge.sensing import Measurement
from fep_core.records import Controls, FilterStatus, Navigation, PlantState
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.safety_filter import SafetyFilter

_REMEMBERED = 32  # answers: more than can be on their way
_NEW_DELAY_S = 0.01  # a smaller change is not worth the laws' fresh start


class Answer(NamedTuple):
    """One step, as the usual topics carry it."""

    state: PlantState
    navigation: Navigation
    status: FilterStatus
    asked: Controls
    safe: Controls
    flaps: float


class Guard:
    """`set_engaged` works the filter's switch, in whichever way its owner wants that done."""

    def __init__(
        self,
        onboard: Onboard,
        safety_filter: SafetyFilter,
        set_engaged: Callable[[bool], None],
        round_trip: float,
        *,
        writes: bool,
    ) -> None:
        self.filter, self.round_trip = safety_filter, round_trip
        self._own_delay = onboard.actuator.delay_s - round_trip
        self._timeout = onboard.protection.command_timeout_s
        self._set_engaged, self._writes = set_engaged, writes
        self._bounding = Bounding(onboard.model, safety_filter)
        self._sent: deque[tuple[float, Bounds]] = deque(maxlen=_REMEMBERED)
        self._is_switched_on, self._is_landing = True, False

    def follow(self, round_trip: float) -> None:
        if abs(round_trip - self.round_trip) > _NEW_DELAY_S:
            self.round_trip = round_trip
            self.filter.set_delay(max(self._own_delay + round_trip, 0.0))

    def answer(
        self, measurement: Measurement, report: Report | None, age: float
    ) -> tuple[Answer, Bounds] | None:
        """None for a state that is unusable. The report is `age` older than the measurement."""
        state, navigation = measurement
        demand, flaps = Shares(), math.nan
        if report and abs(age) < self._timeout:
            demand, flaps = report.demand, report.flaps
            self.filter.set_flaps(flaps, flaps)
            self._follow_switches(report)
            self._revise(report, state.time - age)
            self.filter.request(self._bounding.deflection(demand.elevator))
            self.filter.request_controls(demand.aileron, demand.throttle)
        self.filter.navigate(navigation)
        if not self.filter.observe(state):
            return None
        status = self.filter.command(state.time)
        bounds = self._bounding.bounds(status, demand, self.round_trip + self.filter.period)
        bounds = bounds if self._writes else Bounds()
        self._sent.appendleft((state.time, bounds))
        flown = bounds.applied_to(demand) if report and report.obeys else demand
        # The filter takes the aileron and the throttle as acting at once, so it gets those that do.
        _, acting = self._sent[min(int(self.round_trip / self.filter.period), len(self._sent) - 1)]
        levers = acting.applied_to(demand) if report and report.obeys else demand
        self._tell(levers._replace(elevator=flown.elevator), 0)
        asked = Controls(state.time, state.step, demand.aileron, demand.throttle)
        safe = asked._replace(aileron=flown.aileron, throttle=flown.throttle)
        return Answer(state, navigation, status, asked, safe, flaps), bounds

    def _follow_switches(self, report: Report) -> None:
        """Only when one moves, so that the node's services can work them as well."""
        if self._writes and report.is_switched_on != self._is_switched_on:
            self._is_switched_on = report.is_switched_on
            self._set_engaged(report.is_switched_on)
        if report.is_landing != self._is_landing:
            self._is_landing = report.is_landing
            self.filter.set_landing(report.is_landing)

    def _revise(self, report: Report, reported_at: float) -> None:
        """Tell the filter what its answers let fly, as a demand that they passed did not wait."""
        period = self.filter.period
        for steps_ago, (time, bounds) in enumerate(self._sent):
            begins_in = time + self.round_trip - reported_at
            if begins_in > 0 and report.obeys:
                self._tell(bounds.applied_to(report.demand), steps_ago)
            elif begins_in > -period:
                self._tell(report.flown, steps_ago)
            else:
                break

    def _tell(self, flown: Shares, steps_ago: int) -> None:
        aileron = 0.0 if math.isnan(flown.aileron) else flown.aileron
        delta = self._bounding.deflection(flown.elevator)
        self.filter.flown(delta, aileron, flown.throttle, steps_ago=steps_ago)
