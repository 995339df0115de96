"""A scenario fitted to the autopilot at the other end: its rate, servos, mixer and limits."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from fep_bridge.mavlink.parameters import Parameters
from fep_bridge.settings import onboard_of
from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.model.airframe import Airframe
from fep_core.model.stall import stall_parameter
from fep_core.scenario.definition import Scenario
from fep_core.scenario.settings import NoiseSettings, SensorSettings
from fep_logs.formats.autopilot import servos
from fep_logs.formats.autopilot.parameters import limits_at

_FASTEST_STREAM = 0.8  # of ArduPlane's loop rate
_ADVISED_LOOP_HZ = 200
_AIR_DATA_HZ = 10.0  # at which ArduPlane reads its pitot
_ENGAGE_OPTION, _ARMED_UNDER_PARACHUTE = 300, 2  # of RCn_OPTION and CHUTE_OPTIONS
_USUAL_NOISE = {"q_dps": 0.3, "nz_g": 0.04, "airspeed_mps": 0.1}
_USUAL_NOISE |= {"altitude_m": 0.3, "velocity_mps": 0.1}
# An autopilot flies right up to its own limits, so an envelope made of them needs room.
_ROOM_DEG, _ROOM_OF_SPEED = 10.0, 0.1


class Plan(NamedTuple):
    """What the user has stated."""

    scenario: Scenario
    model: Airframe
    system: int
    writes: bool
    has_envelope: bool = True
    """Without one, the scenario's is a stand-in for the autopilot's limits."""


def stream_rate(plan: Plan, parameters: Parameters) -> float:
    """The scenario's rate, or the next below it at which ArduPlane sends evenly."""
    wanted, loop = plan.scenario.rate_hz, parameters.value("SCHED_LOOP_RATE")
    return (
        loop / math.ceil(loop / min(wanted, _FASTEST_STREAM * loop) - 1e-9) if loop > 0 else wanted
    )


def own_delay(plan: Plan, parameters: Parameters) -> float:
    """All but the round trip: the servo's, half a loop's, and that of the gyro's filter."""
    loop, cutoff = parameters.value("SCHED_LOOP_RATE"), parameters.value("INS_GYRO_FILTER")
    filtering = (
        math.sqrt(2) / (math.tau * cutoff) if cutoff > 0 else 0.0
    )  # a Butterworth of two poles
    return plan.scenario.actuator.delay_s + filtering + (0.5 / loop if loop > 0 else 0.0)


def linked_sensors(stated: SensorSettings, *, has_pitot: bool = True) -> SensorSettings:
    """What of them comes over a link."""
    has_pitot &= "airspeed" not in stated.absent
    return SensorSettings(
        absent=("alpha", "delta") if has_pitot else ("alpha", "delta", "airspeed"),
        air_data_hz=min(stated.air_data_hz or math.inf, _AIR_DATA_HZ),
        navigation_delay_s=0.0,  # the autopilot's estimator has made up for the receiver's
    )


def fitted(
    plan: Plan, parameters: Parameters, delay: float, *, has_pitot: bool
) -> tuple[Scenario, str]:
    """With the model under `model`; and a note on the autopilot's stall speed, if it has one."""
    stated, rate_hz = plan.scenario, stream_rate(plan, parameters)
    keys = {
        "airframe": stated.airframe,
        "model": {**plan.model.to_mapping(), **_mixer(plan.model, parameters)},
        "envelope": stated.envelope if plan.has_envelope else _widened(_own_limits(parameters)),
        "protection": stated.protection,
        "rate_hz": rate_hz,
        "actuator": {**stated.actuator.to_mapping(), "delay_s": round(delay, 4)},
        "noise": _USUAL_NOISE if stated.noise == NoiseSettings() else stated.noise,
        "sensors": linked_sensors(stated.sensors, has_pitot=has_pitot),
        "controller": "external",
        # A bag is whole once it has the scenario's steps, and nobody knows how long this flight is.
        "duration_s": 1.01 / rate_hz,
    }
    scenario = validate(Scenario, keys, "link")
    stall = stall_parameter(parameters.parameter)
    onboard, note = onboard_of(scenario, "link").with_stall_speed(stall)
    return scenario.model_copy(update={"envelope": onboard.envelope}), note


def require_writable(plan: Plan, parameters: Parameters) -> None:
    """Raise what keeps the script from flying the filter's commands."""
    if parameters.is_px4:
        raise FepError(
            "mavlink.write: PX4 can only be watched. It takes a companion's commands in its "
            "offboard mode alone, and hides what its own controller asks for"
        )
    functions = _functions(parameters)
    has_elevons = functions >= set(servos.ELEVONS)
    if not (has_elevons or servos.ELEVATOR in functions or functions >= set(servos.V_TAIL)):
        raise FepError("mavlink.write: no SERVOn_FUNCTION is an elevator, elevons or a V-tail")
    keeps_bank = plan.scenario.envelope.roll_deg or not plan.has_envelope
    if keeps_bank and not (has_elevons or servos.AILERON in functions):
        raise FepError("mavlink.write: roll_deg needs a SERVOn_FUNCTION of an aileron or elevons")
    if not any(parameters.value(f"RC{n}_OPTION") == _ENGAGE_OPTION for n in range(1, 17)):
        raise FepError(
            f"mavlink.write: the pilot has no switch; set one RCn_OPTION to {_ENGAGE_OPTION}"
        )
    if int(parameters.value("CHUTE_OPTIONS")) & _ARMED_UNDER_PARACHUTE:
        raise FepError(
            "mavlink.write: the script could not tell that the parachute is out; "
            "clear bit 1 of CHUTE_OPTIONS"
        )


def advice(plan: Plan, parameters: Parameters) -> Iterator[str]:
    """Each parameter that lets the filter do less, or more, than the user may expect."""
    rate_hz, loop = stream_rate(plan, parameters), parameters.value("SCHED_LOOP_RATE")
    if rate_hz < plan.scenario.rate_hz:
        yield (
            f"at a loop rate of {loop:g} Hz the autopilot sends {rate_hz:.3g} states a second, "
            f"not {plan.scenario.rate_hz:g}; set SCHED_LOOP_RATE to {_ADVISED_LOOP_HZ}"
        )
    if plan.writes and servos.THROTTLE not in _functions(parameters):
        yield f"no SERVOn_FUNCTION is {servos.THROTTLE}, so the throttle is not written"
    for key, (lower, upper) in _own_limits(parameters).items():
        ends = getattr(plan.scenario.envelope, key) if plan.has_envelope else None
        least, most = ends if isinstance(ends, tuple) else (None, None)
        if (least is not None and lower < least) or (most is not None and upper > most):
            yield (
                f"the autopilot's own limits, {lower:g} to {upper:g}, reach beyond {key}, "
                "so the filter will limit it in ordinary flight"
            )


def _functions(parameters: Parameters) -> set[float]:
    return {parameters.value(f"SERVO{number}_FUNCTION") for number in range(1, 33)}


def _mixer(model: Airframe, parameters: Parameters) -> dict[str, Any]:
    """The autopilot's full demand is the airframe's stop, and so a known share of a servo's."""
    functions, (pitch, lateral) = _functions(parameters), servos.mixing_gains(parameters)
    for kind, pair in (("elevons", servos.ELEVONS), ("vtail", servos.V_TAIL)):
        if functions >= set(pair):
            travel = max(map(abs, model.deflection_deg)) / pitch
            return {"mixer": {"type": kind, "travel_deg": travel, "lateral_deg": travel * lateral}}
    return {}


def _own_limits(parameters: Parameters) -> dict[str, tuple[float, float]]:
    return limits_at(parameters, math.inf, ("pitch", "roll", "cas"))[0]


def _widened(limits: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    if not limits:
        raise FepError("envelope: is required, as the autopilot's parameters hold no limits")
    return {
        key: (lower * (1 - _ROOM_OF_SPEED), upper * (1 + _ROOM_OF_SPEED))
        if key == "cas_mps"
        else (lower - _ROOM_DEG, upper + _ROOM_DEG)
        for key, (lower, upper) in limits.items()
    }
