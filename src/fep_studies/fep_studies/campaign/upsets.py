"""What a sensor's fault did to a flight, against the same flight without it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fep_analysis import Report
from fep_analysis.verdict.health import DISAGREE, SENSOR
from fep_core.errors import FepError
from fep_core.scenario.definition import Scenario
from fep_logs.flight import Flight, Floats
from fep_sim.simulation import simulate

UPSET_NZ_G = 0.3
UPSET_PITCH_DEG = 5.0
_TWINS_KEPT = 64  # by each worker
_SAME_TIME_S = 1e-9


class Effect(NamedTuple):
    """`upset_ratio` is the greater difference over its threshold: above 1 is an upset."""

    upset_ratio: float
    nz_difference_g: float
    pitch_difference_deg: float
    named: str
    detection_s: float


def effect_of_faults(scenario: Scenario, flight: Flight, report: Report) -> Effect:
    """Fly the scenario without its sensor faults, and compare."""
    is_noisy = scenario.has_sensor_errors or any(scenario.noise.to_mapping().values())
    is_random = is_noisy or scenario.turbulence not in ("none", 0)
    changes = {"sensor_faults": (), "seed": scenario.seed if is_random else 0}
    sound_nz, sound_pitch = _sound_flight(scenario.model_copy(update=changes))
    nz = float(np.abs(flight.nz - sound_nz).max())
    pitch = math.degrees(np.abs(flight.pitch - sound_pitch).max())
    if not math.isfinite(nz + pitch):
        raise FepError("the flights with and without the sensor faults are not both finite")

    # Blaming another sensor, or one that is still sound, is no detection.
    delays = [
        max(found.start - fault.start_s, 0.0)
        for fault in scenario.sensor_faults
        for found in report.faults
        if found.name in (SENSOR + fault.sensor, DISAGREE)
        and found.start > fault.start_s - _SAME_TIME_S
    ]
    names = dict.fromkeys(found.name for found in report.faults if found.name.startswith(SENSOR))
    ratio = max(nz / UPSET_NZ_G, pitch / UPSET_PITCH_DEG)
    return Effect(ratio, nz, pitch, " ".join(names), min(delays, default=math.nan))


@lru_cache(maxsize=_TWINS_KEPT)
def _sound_flight(scenario: Scenario) -> tuple[Floats, Floats]:
    try:
        flight = simulate(scenario)
    except FepError as error:
        raise FepError(f"without the sensor faults: {error}") from None
    return flight.nz.copy(), flight.pitch.copy()  # a view would keep every column alive
