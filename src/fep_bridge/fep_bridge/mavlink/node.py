"""The bridge's node on a MAVLink link."""

import math
from time import monotonic

from fep_bridge.mavlink.companion import Companion
from fep_bridge.mavlink.fitting import Plan
from fep_bridge.mavlink.guard import Answer
from fep_bridge.mavlink.port import Port
from fep_bridge.news import say
from fep_bridge.parameters import Parameters
from fep_bridge.serving import Serving
from fep_bridge.settings import onboard_of, read_link_scenario
from fep_bridge.wiring import MavlinkLink
from fep_core import topics
from fep_core.errors import FepError
from fep_core.ros.intake import LoopNode
from fep_core.scenario.definition import Scenario
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.safety_filter import SafetyFilter

_LONGEST_WAIT_S = 0.02  # on the port, while the node's services wait for their turn


class LinkBridge(Serving):
    """The host of a `Companion`."""

    def __init__(self, node: LoopNode, given: Parameters, link: MavlinkLink) -> None:
        if node.get_parameter("use_sim_time").value:
            raise FepError("use_sim_time: a MAVLink link goes by the autopilot's own clock")
        self._link, self._port = link, Port(link.link)
        scenario, has_envelope = read_link_scenario(given.scenario)
        onboard = onboard_of(scenario, given.scenario)
        SafetyFilter(onboard).prepare_for_path_limits()  # compiled now, while nothing waits for it
        super().__init__(node, given, writes=link.write)
        plan = Plan(scenario, onboard.model, link.system, link.write, has_envelope)
        self._companion = Companion(plan, self)
        self._commands = self._outlet(topics.SAFE)
        self._controls = self._outlet(topics.SAFE_CONTROLS)
        self._time = self.deadline = 0.0

    def on_deadline(self) -> None:
        for data in self._port.read(_LONGEST_WAIT_S):
            self._companion.receive(data, monotonic())
        self.deadline = 0.0

    def on_chores(self) -> None:
        self._companion.do_chores(monotonic())
        super().on_chores()

    def finish(self, failure: str = "") -> None:
        self._port.close()
        super().finish(failure)
        if not (failure or math.isnan(round_trip := self._companion.round_trip)):
            say(f"the round trip took {1000 * round_trip:.0f} ms", is_trouble=False)

    def transmit(self, packet: bytes) -> None:
        self._port.write(packet)

    def start_filter(self, scenario: Scenario, onboard: Onboard) -> SafetyFilter:
        self._start(scenario, onboard)
        return self._station.filter

    def set_engaged(self, engaged: bool) -> None:
        self._station.set_engaged(engaged)

    def publish(self, answer: Answer) -> None:
        state, navigation, status, asked, safe, flaps = answer
        self._states, self._time = self._states + 1, status.time
        self._changed += status.mode.intervenes
        self._record(state, navigation, flaps)
        self._station.report(status)
        self._commands.send(status.as_command())
        if self._recording:
            self._recording.add(topics.DESIRED_CONTROLS, asked)
        self._controls.send(safe)
        self._show(state, navigation)

    def advise(self, text: str) -> None:
        say(text)

    def _review(self) -> None:
        companion = self._companion
        figures = {name: f"{rate:.1f} Hz" for name, rate in companion.rates.items()}
        if not math.isnan(companion.round_trip):
            figures["round trip"] = f"{1000 * companion.round_trip:.1f} ms"
        self._news.review(self._time, companion.troubles(monotonic()), figures)

    def _require_news(self) -> None:
        if not self._states:
            why = "".join(f": {text}" for _, text in self._companion.troubles(monotonic()))
            raise FepError(f"nothing usable came on {self._link.link}{why}")
