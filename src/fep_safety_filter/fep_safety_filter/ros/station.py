"""The filter with all that is off the control path: parameters, switches, status, diagnostics."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

from fep_core import topics
from fep_core.compiled import machine_code
from fep_core.errors import FepError
from fep_core.model.envelope import STALL, Envelope
from fep_core.records import Cause, Controls, FilterStatus, Flaps, Limits, PathLimits
from fep_core.ros import ports
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.settings import Disengage, Landing
from fep_safety_filter.inputs.switch import PilotSwitches
from fep_safety_filter.ros.bulletin import Bulletin
from fep_safety_filter.ros.parameters import ENGAGED, declare_parameters
from fep_safety_filter.ros.telemetry import FilterTelemetry
from fep_safety_filter.safety_filter import SafetyFilter

_ENGAGE, _LANDING, _RESET = "safety_filter/engage", "safety_filter/landing", "safety_filter/reset"
_UNDECODABLE = {
    topics.STATE: Cause.STATE_UNDECODABLE,
    topics.DESIRED: Cause.DESIRED_UNDECODABLE,
    topics.DESIRED_CONTROLS: Cause.DESIRED_UNDECODABLE,
    topics.NAVIGATION: Cause.NAVIGATION_UNDECODABLE,
    ports.CLOCK: Cause.CLOCK_UNDECODABLE,
    ports.SIM_TIME: Cause.CLOCK_UNDECODABLE,
}


class Station:
    """Whoever engages the filter does so through the parameter, which so always shows the truth."""

    def __init__(
        self,
        node: Node,
        onboard: Onboard,
        namespace: str,
        outlet: Callable[[str], ports.Outlet],
        *,
        realtime: bool = True,
    ) -> None:
        self.filter = SafetyFilter(onboard, realtime=realtime)
        self.filter.prepare_for_path_limits()
        self._bulletin, self._gather = Bulletin(self.filter.reporter), machine_code(Bulletin.gather)
        self._node = node
        self._protection = onboard.protection.type
        self._telemetry = FilterTelemetry(namespace, onboard.rate_hz)
        self._statuses = outlet(topics.FILTER_STATUS)
        self._estimates = outlet(topics.ESTIMATE)
        self._innovations = outlet(topics.INNOVATIONS)
        self._phases = outlet(topics.PHASE)
        self._limits = outlet(topics.LIMITS)
        # Only an airframe with gravity can be given limits on its path.
        self._has_path = onboard.model.gravity
        if self._has_path:
            self._path_statuses = outlet(topics.PATH_STATUS)
            self._path_limits = outlet(topics.PATH_LIMITS)
        self._diagnostics = outlet(topics.DIAGNOSTICS)
        self._has_new_limits = False
        declare_parameters(node, onboard, self._set_envelope, self.filter.set_engaged)
        node.create_service(SetBool, _ENGAGE, self._serve_engage)
        node.create_service(SetBool, _LANDING, self._serve_landing)
        node.create_service(Trigger, _RESET, self._serve_reset)

    def worked_by(self, disengage: Disengage | None, landing: Landing | None) -> PilotSwitches:
        return PilotSwitches(disengage, self.set_engaged, landing, self.filter.set_landing)

    def report(self, status: FilterStatus) -> None:
        """Publish what goes with a command."""
        if self._has_new_limits:
            self._has_new_limits = False
            self._limits.send(Limits(status.time, status.step, *self.filter.envelope.bounds()))
            if self._has_path:
                self._path_limits.send(PathLimits(*status[:2], *self.filter.envelope.path_bounds()))
        self._statuses.send(status)
        bulletin, estimate, phase = self._bulletin, None, None
        if self._gather(bulletin):
            estimate, phase = bulletin.estimate, bulletin.phase
            if path_status := bulletin.path_status:
                self._path_statuses.send(_stamped(path_status, status))
            if estimate:
                self._estimates.send(_stamped(estimate, status))
            if innovations := bulletin.innovations:
                self._innovations.send(_stamped(innovations, status))
            if phase:
                self._phases.send(_stamped(phase, status))
        self._diagnostics.send_bytes(self._telemetry.diagnostics(status, estimate, phase))

    def request_controls(self, desired: Controls) -> None:
        self.filter.request_controls(desired.aileron, desired.throttle)

    def take_flaps(self, flaps: Flaps) -> None:
        self.filter.set_flaps(flaps.share, flaps.selected)

    def name_undecodable(self, topic: str) -> None:
        """Have the next status say so, if `topic` is one of the filter's inputs."""
        if topic in _UNDECODABLE:
            self.filter.report(_UNDECODABLE[topic])

    def set_engaged(self, engaged: bool) -> None:
        """Work the switch. A refusal raises `FepError`."""
        result = self._node.set_parameters_atomically([Parameter(ENGAGED, value=engaged)])
        if not result.successful:
            raise FepError(result.reason)

    def _serve_engage(
        self, request: SetBool.Request, response: SetBool.Response
    ) -> SetBool.Response:
        try:
            self.set_engaged(request.data)
        except FepError as error:
            response.success, response.message = False, str(error)
        else:
            response.success, response.message = True, "engaged" if request.data else "disengaged"
        return response

    def _serve_landing(
        self, request: SetBool.Request, response: SetBool.Response
    ) -> SetBool.Response:
        self.filter.set_landing(request.data)
        response.success, response.message = True, "landing" if request.data else "not landing"
        return response

    def _serve_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.filter.reset()
        response.success, response.message = True, "reset"
        return response

    def _set_envelope(self, envelope: Envelope) -> None:
        if self._protection in ("rc", "mbcf"):
            raise FepError(f"the limits of {self._protection} are the controller's, and are fixed")
        flown = self.filter.envelope
        for key in sorted({STALL, *flown.tables(), *envelope.tables()}):
            if getattr(envelope, key) != getattr(flown, key):  # no message could record it
                raise FepError(f"{key}: a table or a stall speed is fixed for the flight")
        self.filter.set_envelope(envelope)
        self._has_new_limits = True


def _stamped(record: Any, status: FilterStatus) -> Any:
    return record._make(status[:2] + record[2:])
