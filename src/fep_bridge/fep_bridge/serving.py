"""What the bridge's node does on topics and on MAVLink alike: start, record, report and end."""

import math
from abc import ABC, abstractmethod
from time import monotonic

from fep_bridge.news import REVIEW_S, News, say
from fep_bridge.parameters import Parameters
from fep_bridge.recording import Recording
from fep_core import topics
from fep_core.records import Flaps, Navigation, PlantState, RunSummary
from fep_core.ros import ports
from fep_core.ros.briefing import run_info
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import Loop
from fep_core.ros.priority import prefer_to_others
from fep_core.scenario.definition import Scenario
from fep_core.scenario.needed_rate import warnings_for_run
from fep_core.scenario.onboard import Onboard
from fep_logs.flight import BRIDGE, WATCH
from fep_safety_filter.ros.station import Station

_DISCOVERY_S = 1.0  # before that, nothing is missed


class Serving(Loop, ABC):
    _station: Station
    _review_at: float
    _ends_at: float

    def __init__(self, node: LoopNode, given: Parameters, *, writes: bool) -> None:
        super().__init__(node)
        self._writes, self._job = writes, "protecting" if writes else "only watching"
        self._recording = Recording(given.bag, node.get_namespace()) if given.bag else None
        self._news = News(self._outlet(topics.DIAGNOSTICS), node.get_namespace(), self._job)
        self._info = ports.Outlet(node, topics.RUN_INFO, ports.LATCHED)
        self._shown_states = ports.Outlet(node, topics.BRIDGED_STATE)
        self._shown_navigation = ports.Outlet(node, topics.BRIDGED_NAVIGATION)
        self._states = self._changed = 0
        self._duration_s = given.duration_s
        self._restart_clocks()

    def on_chores(self) -> None:
        if self._recording:
            self._recording.flush_if_due()
        if monotonic() > self._review_at:
            self._review_at = monotonic() + REVIEW_S
            self._review()
        if monotonic() > self._ends_at:
            self.is_running = False
            self._require_news()

    def finish(self, failure: str = "") -> None:
        """Close the bag, and say what was done."""
        if self._recording:
            self._recording.finish(RunSummary(not failure, failure, self._states, 0, 0, 0))
        if self._states and not failure:
            verb = "changed" if self._writes else "would have changed"
            count = f"{self._changed} of {self._states}"
            say(f"the filter {verb} {count} commands", is_trouble=False)

    @abstractmethod
    def _review(self) -> None:
        """Tell the news what is not in order."""

    @abstractmethod
    def _require_news(self) -> None:
        """At the end of the duration, raise `FepError` for what has never come."""

    def _restart_clocks(self) -> None:
        self._review_at = monotonic() + _DISCOVERY_S
        self._ends_at = monotonic() + self._duration_s

    def _start(self, scenario: Scenario, onboard: Onboard) -> None:
        """Make the filter, and say so."""
        info = run_info(scenario, onboard.model, BRIDGE if self._writes else WATCH, realtime=True)
        self._info.send(info)
        if self._recording:
            self._recording.describe(info)
        self._station = Station(self.node, onboard, self.node.get_namespace(), self._outlet)
        prefer_to_others(onboard.rate_hz)
        method = f"{onboard.protection.type} at {onboard.rate_hz:g} Hz"
        switch = "" if self._station.filter.engaged else ", disengaged"
        say(f"{self._job} with {method}{switch}", is_trouble=False)
        for warning in warnings_for_run(scenario, onboard):
            say(warning)

    def _record(self, state: PlantState, navigation: Navigation | None, flaps: float) -> None:
        if self._recording:
            self._recording.begin()
            if math.isfinite(flaps):
                self._recording.add(topics.FLAPS, Flaps(state.time, state.step, flaps, flaps))
            self._recording.add(topics.NAVIGATION, navigation)
            self._recording.add(topics.STATE, state)

    def _show(self, state: PlantState, navigation: Navigation | None) -> None:
        """For a viewer, once the command has gone."""
        if navigation:
            self._shown_navigation.send(navigation)
        self._shown_states.send(state)

    def _outlet(self, topic: str) -> ports.Outlet:
        return ports.Outlet(self.node, topic, tap=self._recording.add if self._recording else None)
