"""Every limit at once: the worst that sticks and throttle can do, and how late the filter acts."""

import math
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from time import perf_counter, perf_counter_ns
from typing import Any, NamedTuple

import numpy as np

from fep_analysis import check
from fep_core.records import Cause
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_core.scenario.onboard import Onboard
from fep_safety_filter import SafetyFilter
from fep_sim.simulation import Simulation, simulate
from fep_studies.benchmarks import fleet
from fep_studies.benchmarks.filters import StepTime
from fep_studies.workers import LocalWorkers, Lost

Keys = dict[str, Any]

FLOOR_M = 300
# Calibrated, in m/s: from about 1.15 times the speed at the limit on α to the type's greatest.
_SPEEDS = {
    "c172p": (28, 75),
    "737": (105, 175),
    "c182": (32, 85),
    "c310": (48, 105),
    "pa28": (27, 72),
    "J3Cub": (19, 52),
    "DHC6": (46, 88),
    "sgs126": (17, 48),
    "A320": (95, 180),
    "B747": (105, 185),
    "787-8": (105, 180),
    "global5000": (105, 175),
    "fokker100": (85, 170),
}
_STICKS: tuple[tuple[Keys, Keys | None], ...] = (
    ({"stick": -1}, None),
    ({"stick": 1}, None),
    ({"stick": 0}, {"stick": 1}),
    ({"stick": -1}, {"stick": 1}),
    ({"stick": 1}, {"stick": -1}),
    (
        {"type": "square", "stick": 1, "frequency_hz": 1 / 3},
        {"type": "square", "stick": 1, "frequency_hz": 1 / 5},
    ),
)
_THROTTLES = (None, 0, 1)
_BISECTIONS, _LONGEST_LEAD_S = 7, 4.0


class Reach(NamedTuple):
    """Of one aircraft, over all its flights."""

    aircraft: str
    knots: float
    envelope: Keys
    flights: int
    outside: list[str]
    """For each flight that left a limit which the filter had not given up, the signals."""
    roll_deg: float
    cas_mps: tuple[float, float]
    altitude_m: float


class PullOut(NamedTuple):
    aircraft: str
    pitch_deg: float
    lead_s: float
    """From the filter's first move to the last moment at which full back stick would have done."""
    lowest_m: float


def _extremes(scenario: Scenario) -> tuple[str, float, float, float, float]:
    flight = simulate(scenario)
    has_no_floor = np.any(flight.cause == Cause.FLOOR_GIVEN_UP)
    outside = [
        name
        for name, signal in check(flight).signals.items()
        if signal.samples_outside and not (name == "altitude" and has_no_floor)
    ]
    cas, roll = flight.cas, math.degrees(np.abs(flight.roll).max())
    return " ".join(outside), roll, cas.min(), cas.max(), flight.altitude.min()


def fly_fleet(duration_s: float, rate_hz: float) -> Iterator[Reach]:
    """Each stick input at trim, idle and full throttle, from 1500 m."""
    with closing(LocalWorkers()) as workers:
        for aircraft, knots, limits in fleet.conditions(fleet.FLEET):
            steepest, bank = (-30, 60) if limits.nz[1] >= 3 else (-15, 45)
            envelope = {
                "alpha_deg": limits.alpha,
                "nz_g": limits.nz,
                "pitch_deg": (steepest, 30),
                "roll_deg": (-bank, bank),
                "cas_mps": _SPEEDS[aircraft],
                "altitude_m": (FLOOR_M, None),
            }
            keys = {
                "airframe": f"jsbsim:{aircraft}",
                "airspeed_mps": knots * fleet.KNOT,
                "envelope": envelope,
                "duration_s": duration_s,
                "rate_hz": rate_hz,
            }
            scenarios = [
                find_scenario(
                    "c172p_pull", keys | {"reference": a, "roll": b, "throttle": throttle}
                )
                for (a, b), throttle in product(_STICKS, _THROTTLES)
            ]
            flown = [
                (each.reason, *[math.nan] * 4) if isinstance(each, Lost) else each
                for each in workers.map(_extremes, scenarios)
            ]
            outside, roll, slowest, fastest, lowest = zip(*flown, strict=True)
            speeds, broken = (min(slowest), max(fastest)), [*filter(None, outside)]
            yield Reach(
                aircraft, knots, envelope, len(flown), broken, max(roll), speeds, min(lowest)
            )


def pull_out(name: str, pitch_deg: float, altitude_m: float) -> PullOut:
    """Full forward stick at idle, down to a pitch limit and with none on speed."""
    keys: Keys = {
        "reference": {"stick": -1},
        "throttle": 0,
        "altitude_m": altitude_m,
        "duration_s": 35,
        "envelope.pitch_deg": [pitch_deg, 30],
        "envelope.cas_mps": None,
    }
    guarded = simulate(find_scenario(name, keys))
    begins = float(guarded.time[guarded.cause == Cause.ALTITUDE_MIN][0])

    def clears_the_floor(pulled_at: float) -> bool:
        stick = {"type": "table", "time_s": [pulled_at, pulled_at + 1e-3], "stick": [-1, 1]}
        by_hand = {"reference": stick, "duration_s": pulled_at + 12, "envelope.altitude_m": None}
        for step in Simulation(find_scenario(name, keys | by_hand)):
            if step.path_truth and step.path_truth.altitude < FLOOR_M:
                return False
        return True

    early, late = begins, begins + _LONGEST_LEAD_S
    for _ in range(_BISECTIONS):
        middle = (early + late) / 2
        early, late = (middle, late) if clears_the_floor(middle) else (early, middle)
    aircraft = guarded.model.name if guarded.model else name
    return PullOut(aircraft, pitch_deg, late - begins, float(guarded.altitude.min()))


def time_step(name: str, rounds: int) -> StepTime:
    """The whole public `step` with navigation, estimate and every limit, over a bundled flight."""
    simulation = Simulation(find_scenario(name))
    onboard = Onboard.of(simulation.scenario, simulation.model)
    inputs = [
        (step.state, step.desired.delta, step.navigation, *step.desired_controls[2:])
        for step in simulation
        if step.desired and step.desired_controls
    ]
    spans = np.empty((rounds, len(inputs)))
    for row in spans:
        step = SafetyFilter(onboard).step
        for index, given in enumerate(inputs):
            started = perf_counter_ns()
            step(*given)
            row[index] = perf_counter_ns() - started
    return StepTime.of(spans)


def share_of_jsbsim(name: str) -> float:
    """The speed of a bundled flight in one process, beside that of JSBSim flying by itself.

    They take three turns, and the quickest of each counts: a stall of the host is neither's.
    """
    ours, alone = map(min, zip(*(_both_flights(name) for _ in range(3)), strict=True))
    return float(alone / ours)


def _both_flights(name: str) -> tuple[float, float]:
    scenario = find_scenario(name)
    simulation = Simulation(scenario)
    started = perf_counter()
    steps = len(simulation.flight())
    ours = perf_counter() - started

    from fep_plant.aircraft.definition import read_definition  # JSBSim may be absent
    from fep_plant.aircraft.rig import Rig
    from fep_plant.aircraft.simulator import Simulator
    from fep_plant.aircraft.trim import trim

    simulator = Simulator(read_definition(str(scenario.airframe)))
    trim(Rig(simulator, scenario.altitude_m), simulation.model.airspeed_mps)
    simulator.release()
    simulator.fdm.set_dt(1 / scenario.rate_hz)
    started = perf_counter()
    for _ in range(steps):
        simulator.fdm.run()
    return ours, perf_counter() - started
