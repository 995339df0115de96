"""Flying one case, and reducing it to a row of the table."""

import math
from typing import NamedTuple

import numpy as np

from fep_analysis import check, metrics
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict import health
from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import Cause
from fep_logs.flight import Flight
from fep_studies.campaign import harm
from fep_studies.campaign.definition import Case
from fep_studies.campaign.harm import Severity, half_range
from fep_studies.campaign.upsets import effect_of_faults

INSIDE, VIOLATED, CRASHED, IMPACT = VERDICTS = ("inside", "violated", "crashed", "impact")
MARGINS = {
    "alpha_margin_deg": "alpha",
    "nz_margin_g": "nz",
    "pitch_margin_deg": "pitch",
    "roll_margin_deg": "roll",
    "cas_margin_mps": "cas",
    "altitude_margin_m": "altitude",
    "height_margin_m": "height",
}
"""The column of each signal's least margin."""

_UNCHANGED = 1e-6  # [rad]


class Outcome(NamedTuple):
    """`margin` is the least of the signals' margins, each as a share of half its allowed range.

    The fields are the columns of the table, so new ones go last. Those of an `Effect` are empty
    for a run without sensor faults, and the last three for one that is not paired.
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
    height_margin_m: float = math.nan
    flown_s: float = math.nan
    changed_share: float = math.nan
    false_alarms: float = math.nan
    longest_alarm_s: float = math.nan
    severity: str = ""
    unprotected_severity: str = ""
    harmed: float = math.nan
    saved: float = math.nan

    @property
    def is_upset(self) -> bool:
        return self.upset_ratio > 1


def crashed(reason: str) -> Outcome:
    return Outcome(CRASHED, error=" ".join(reason.split()))


def fly(case: Case) -> Outcome:
    """Whatever goes wrong in the run is its outcome."""
    try:
        scenario = case.scenario()
        outcome = judge(*harm.fly_to_the_end(scenario))
        if not case.is_paired or outcome.verdict == CRASHED:
            return outcome
        own, twin = Severity[outcome.severity.upper()], harm.unprotected_severity(scenario)
        return outcome._replace(
            unprotected_severity=twin.name.lower(), harmed=int(own > twin), saved=int(own < twin)
        )
    except FepError as error:
        return crashed(str(error))
    except Exception as error:
        return crashed(f"{type(error).__name__}: {error}")


def judge(flight: Flight, impact: str = "") -> Outcome:
    """`impact` tells of the one that ended the flight."""
    report, scenario = check(flight), flight.scenario
    if np.any(flight.cause == Cause.FILTER_ERROR):
        return crashed("the protection law failed, and the filter commanded trim")
    if failure := health.plugin_failure(flight):
        return crashed(failure)
    if not (report.complete or impact):
        return crashed("the flight has samples that are missing or not finite")
    judged = {name: report.signals[name] for name in MARGINS.values() if name in report.signals}
    alpha, nz, pitch, roll, cas, altitude, height = (
        judged[name].least_margin * SIGNALS[name].scale if name in judged else math.nan
        for name in MARGINS.values()
    )
    outcome = Outcome(
        IMPACT if impact else report.verdict,
        min((each.least_margin / half_range(each) for each in judged.values()), default=math.nan),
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
        height_margin_m=height,
        error=impact,
        flown_s=float(flight.time[-1]),
        changed_share=harm.changed_share(flight),
    )
    if scenario is None:
        return outcome
    alarms = harm.false_alarms(scenario, flight)
    severity = Severity.IMPACT if impact else harm.severity_of(scenario, flight, report)
    outcome = outcome._replace(
        false_alarms=len(alarms),
        longest_alarm_s=max((alarm.duration for alarm in alarms), default=0.0),
        severity=severity.name.lower(),
    )
    if scenario.sensor_faults and not impact:
        return outcome._replace(**effect_of_faults(scenario, flight, report)._asdict())
    return outcome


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
