"""What is at the far end of the link: our companion in this process, or the user's own bridge."""

import socket
from collections.abc import Callable
from contextlib import suppress

from fep_bridge.mavlink.companion import Companion
from fep_bridge.mavlink.fitting import Plan
from fep_bridge.mavlink.guard import Answer
from fep_core.errors import warn
from fep_core.records import Estimate, Innovations, PathStatus, PhaseStatus
from fep_core.scenario.definition import Scenario
from fep_core.scenario.needed_rate import warnings_for_run
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.safety_filter import SafetyFilter
from fep_sim.ardupilot.confinement import LOOPBACK

_CHORES_S = 0.05

Said = tuple[Answer, Estimate | None, PathStatus | None, Innovations | None, PhaseStatus | None]


class OwnCompanion:
    """The host of the same `Companion` that `fep bridge` runs, on the simulation's clock."""

    def __init__(self, plan: Plan, transmit: Callable[[bytes], None]) -> None:
        self.transmit = transmit
        self.companion = Companion(plan, self)
        self._has_news = False
        self._chores_at = 0.0

    @property
    def is_ready(self) -> bool:
        return self.companion.guard is not None

    def complaint(self, now: float) -> str:
        return "; ".join(text for _, text in self.companion.troubles(now))

    def work(self, received: list[bytes], now: float) -> None:
        if received:
            self.companion.receive(b"".join(received), now)
        if now >= self._chores_at:
            self._chores_at = now + _CHORES_S
            self.companion.do_chores(now)

    def news(self) -> Said | None:
        """The newest answer, once, and what went with it."""
        if not self._has_news:
            return None
        self._has_news, guard = False, self._filter
        phase = guard.phase_status_if_due()
        return self._answer, guard.estimate, guard.path_status, guard.innovations, phase

    def start_filter(self, scenario: Scenario, onboard: Onboard) -> SafetyFilter:
        self._filter = SafetyFilter(onboard)
        for warning in warnings_for_run(scenario, onboard):
            warn(warning)
        return self._filter

    def set_engaged(self, engaged: bool) -> None:
        self._filter.set_engaged(engaged)

    def publish(self, answer: Answer) -> None:
        self._answer, self._has_news = answer, True

    def advise(self, text: str) -> None:
        warn(text)

    def close(self) -> None:
        """It holds nothing."""


class UsersBridge:
    """Passes the packets to a UDP port of this machine, and back."""

    is_ready = True

    def __init__(self, port: int, transmit: Callable[[bytes], None]) -> None:
        self._transmit = transmit
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.connect((LOOPBACK, port))
        self._socket.setblocking(False)

    def complaint(self, now: float) -> str:
        return ""

    def work(self, received: list[bytes], now: float) -> None:
        with suppress(OSError):  # nobody listens, or nothing more has come
            for packet in received:
                self._socket.send(packet)
        with suppress(OSError):
            while True:
                self._transmit(self._socket.recv(2**16))

    def news(self) -> Said | None:
        return None

    def close(self) -> None:
        self._socket.close()
