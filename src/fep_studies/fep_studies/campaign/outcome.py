"""Flying one case, and reducing it to a row of the table."""

import math
from typing import NamedTuple

import numpy as np

from fep_analysis import check, metrics
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict.results import SignalResult
from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import Cause
from fep_logs.flight import Flight
from fep_sim.simulation import simulate
from fep_studies.campaign.definition import Case
from fep_studies.campaign.upsets import effect_of_faults

INSIDE, VIOLATED, CRASHED = VERDICTS = ("inside", "violated", "crashed")
MARGINS = {
    "alpha_margin_deg": "alpha",
    "nz_margin_g": "nz",
    "pitch_margin_deg": "pitch",
    "roll_margin_deg": "roll",
    "cas_margin_mps": "cas",
    "altitude_margin_m": "altitude",
}
"""The column of each signal's least margin."""

_UNCHANGED = 1e-6  # [rad]


class Outcome(NamedTuple):
    """`margin` is the least of the signals' margins, each as a share of half its allowed range.

    The fields are the columns of the table, so new ones go last. Those of an `Effect` are empty
    for a run without sensor faults.
    """

    verdict: str
    margin: float = math.nan
    alpha_margin_deg: float = math.nan
    nz_margin_g: float = math.nan
    pitch_margin_deg: float = math.nan
    t90_s: float = math.nan
    intervention_share: float = math.nan
    effort_deg: float = math.nan
    error: str = ""
    rms_rate_dps: float = math.nan
    rate_limited_share: float = math.nan
    upset_ratio: float = math.nan
    nz_difference_g: float = math.nan
    pitch_difference_deg: float = math.nan
    named: str = ""
    detection_s: float = math.nan
    roll_margin_deg: float = math.nan
    cas_margin_mps: float = math.nan
    altitude_margin_m: float = math.nan

    @property
    def is_upset(self) -> bool:
        return self.upset_ratio > 1


def crashed(reason: str) -> Outcome:
    return Outcome(CRASHED, error=" ".join(reason.split()))


def fly(case: Case) -> Outcome:
    """Whatever goes wrong in the run is its outcome."""
    try:
        return judge(simulate(case.scenario()))
    except FepError as error:
        return crashed(str(error))
    except Exception as error:
        return crashed(f"{type(error).__name__}: {error}")


def judge(flight: Flight) -> Outcome:
    report = check(flight)
    if np.any(flight.cause == Cause.FILTER_ERROR):
        return crashed("the protection law failed, and the filter commanded trim")
    if not report.complete:
        return crashed("the flight has samples that are missing or not finite")
    judged = {name: report.signals[name] for name in MARGINS.values() if name in report.signals}
    alpha, nz, pitch, roll, cas, altitude = (
        judged[name].least_margin * SIGNALS[name].scale if name in judged else math.nan
        for name in MARGINS.values()
    )
    outcome = Outcome(
        report.verdict,
        min(each.least_margin / _half_range(each) for each in judged.values()),
        alpha,
        nz,
        pitch,
        metrics.t90(flight, _stick_target(flight)),
        max(report.intervention_share, _reshaped_share(flight)),
        math.degrees(metrics.actuator_effort(flight)),
        rms_rate_dps=math.degrees(report.rms_rate),
        rate_limited_share=report.rate_limited_share,
        roll_margin_deg=roll,
        cas_margin_mps=cas,
        altitude_margin_m=altitude,
    )
    if flight.scenario and flight.scenario.sensor_faults:
        return outcome._replace(**effect_of_faults(flight.scenario, flight, report)._asdict())
    return outcome


def _half_range(signal: SignalResult) -> float:
    """Where one end is open, the size of the other stands in."""
    half = (signal.upper - signal.lower) / 2
    return half if math.isfinite(half) else max(min(abs(signal.lower), abs(signal.upper)), 1.0)


def _stick_target(flight: Flight) -> float | None:
    """A stick names no angle, so its target is the limit on the side of its first movement."""
    moved = np.flatnonzero(np.abs(flight.stick) > 0)
    if not len(moved):
        return None
    return float((flight.alpha_max if flight.stick[moved[0]] > 0 else flight.alpha_min)[moved[0]])


def _reshaped_share(flight: Flight) -> float:
    """`rc` and `mbcf` intervene in the reference, where the filter's status does not show it."""
    status = flight.messages(topics.CONTROLLER_STATUS)
    changed = np.abs(status["alpha_command"] - status["alpha_ref"]) > _UNCHANGED
    return int(changed.sum()) / len(flight)
