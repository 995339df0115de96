"""The results that each experiment is expected to give."""

from collections.abc import Iterator

import numpy as np

from fep_analysis.metrics import t90
from fep_studies.comparison import barriers
from fep_studies.paper import measures
from fep_studies.paper.experiments import GAMMAS
from fep_studies.paper.findings import Finding, above, at_least, at_most, below, near
from fep_studies.paper.measures import Flights, final, peak, peak_rate


def expected_results(flights: Flights) -> list[Finding]:
    parts = (_gains, _tuning, _nominal, _disturbance, _model_error, _sweep, _windup, _backup)
    return [finding for part in parts for finding in part(flights)]


# fmt: off
def _gains(flights: Flights) -> Iterator[Finding]:
    fast, slow = flights["gains-aggressive"], flights["gains-conservative"]
    yield Finding("gains.aggressive.peak", "1° step, aggressive: peak α",
                  peak(fast), "°", near(1.21, 0.03))
    yield Finding("gains.aggressive.final", "1° step, aggressive: final α",
                  final(fast), "°", near(1, 0.01))
    yield Finding("gains.conservative.peak", "1° step, conservative: peak α",
                  peak(slow), "°", at_most(1))
    yield Finding("gains.conservative.t90", "1° step, conservative: t90 over the aggressive one's",
                  t90(slow) / t90(fast), "×", above(10))


def _tuning(flights: Flights) -> Iterator[Finding]:
    fast, slow = flights["tuning-3_5"], flights["tuning-2_1"]
    highest = max(peak(flights[f"tuning-{first}_{second}"]) for first, second in GAMMAS)
    yield Finding("tuning.peak", "γ tuning: peak α of all settings",
                  highest, "°", at_most(15))
    yield Finding("tuning.t90", "γ tuning: t90 of (3, 5) over that of (2, 1)",
                  t90(fast) / t90(slow), "×", below(1))
    yield Finding("tuning.rate", "γ tuning: peak δ' of (3, 5) over that of (2, 1)",
                  peak_rate(fast) / peak_rate(slow), "×", at_least(3))
    yield Finding("tuning.rate_at_1khz", "γ tuning: peak δ' of (3, 5) at 1 kHz",
                  peak_rate(flights["tuning-3_5_at_1khz"]), "°/s", near(90, 1))


def _nominal(flights: Flights) -> Iterator[Finding]:
    slow, cbf = flights["step-rc_conservative"], flights["step-cbf"]
    yield Finding("step.rc.peak", "Nominal, RC aggressive: peak α",
                  peak(flights["step-rc"]), "°", near(11.9, 0.1), rate_bound=True)
    yield Finding("step.rc_conservative.peak", "Nominal, RC conservative: peak α",
                  peak(slow), "°", at_most(10))
    yield Finding("step.rc_conservative.t90", "Nominal, RC conservative: t90",
                  t90(slow), "s", near(5.35, 0.1), rate_bound=True)
    for name, label in (("cbf", "CBF"), ("cbf_clf", "CBF-CLF")):
        flight = flights[f"step-{name}"]
        yield Finding(f"step.{name}.peak", f"Nominal, {label}: peak α",
                      peak(flight), "°", at_most(10))
        yield Finding(f"step.{name}.t90", f"Nominal, {label}: t90",
                      t90(flight), "s", near(2.97, 0.297))
    continuous = np.radians(10) * np.expm1(-cbf.time) ** 2
    yield Finding("step.cbf.continuous", "Nominal, CBF: distance from 10°·(1 − e^−t)²",
                  measures.distance(cbf, continuous), "°", at_most(0.5))


def _disturbance(flights: Flights) -> Iterator[Finding]:
    recovering = flights["disturbance-cbf_clf"]
    yield Finding("disturbance.rc.final", "Disturbance, RC aggressive: final α",
                  final(flights["disturbance-rc"]), "°", near(10.48, 0.05))
    yield Finding("disturbance.rc_conservative.final", "Disturbance, RC conservative: final α",
                  final(flights["disturbance-rc_conservative"]), "°", near(15, 0.5))
    yield Finding("disturbance.cbf.final", "Disturbance, CBF: final α",
                  final(flights["disturbance-cbf"]), "°", near(13.38, 0.1))
    yield Finding("disturbance.cbf_clf.peak", "Disturbance, CBF-CLF: peak α",
                  peak(recovering), "°", near(10.14, 0.05))
    yield Finding("disturbance.cbf_clf.final", "Disturbance, CBF-CLF: final α",
                  final(recovering), "°", near(10.06, 0.03))
    yield Finding("disturbance.cbf_clf.chatter", "Disturbance, CBF-CLF: RMS δ' of the last 2 s",
                  measures.final_activity(recovering), "°/s", below(1))


def _model_error(flights: Flights) -> Iterator[Finding]:
    recovering = flights["model_error-cbf_clf"]
    for name, label in (("rc", "aggressive"), ("rc_conservative", "conservative")):
        yield Finding(f"model_error.{name}.peak", f"Model error, RC {label}: peak α",
                      peak(flights[f"model_error-{name}"]), "°", above(10))
    yield Finding("model_error.cbf.final", "Model error, CBF: final α",
                  final(flights["model_error-cbf"]), "°", near(10.34, 0.05))
    yield Finding("model_error.cbf_clf.peak", "Model error, CBF-CLF: peak α",
                  peak(recovering), "°", near(10.05, 0.03))
    yield Finding("model_error.cbf_clf.final", "Model error, CBF-CLF: final α",
                  final(recovering), "°", near(10, 0.02))


def _sweep(flights: Flights) -> Iterator[Finding]:
    flight = flights["sweep-cbf"]
    for name, barrier in zip(("h1", "h2"), barriers(flight), strict=True):
        yield Finding(f"sweep.cbf.{name}", f"Sweep, CBF: least {name}",
                      float(barrier.min()), "°", above(0))
    yield Finding("sweep.cbf.alpha", "Sweep, CBF: peak α of either sign",
                  peak(flight), "°", near(14.8, 0.2))
    yield Finding("sweep.cbf.nz", "Sweep, CBF: peak nz of either sign",
                  measures.peak_load(flight), "g", near(9.9, 0.1))


def _windup(flights: Flights) -> Iterator[Finding]:
    plain = measures.settling_time(flights["windup-no_integrator"])
    for name, criterion in (("unprotected", above(2)), ("protected", at_most(0.2))):
        yield Finding(f"windup.{name}.delay", f"Windup, {name}: settling that the integrator adds",
                      measures.settling_time(flights[f"windup-{name}"]) - plain, "s", criterion)


def _backup(flights: Flights) -> Iterator[Finding]:
    cases = {"step": "Nominal", "disturbance": "Disturbance", "model_error": "Model error"}
    for name, label in cases.items():
        flight = flights[f"{name}-backup"]
        yield Finding(f"{name}.backup.peak", f"{label}, backup: peak α",
                      peak(flight), "°", at_most(10))
        yield Finding(f"{name}.backup.t90", f"{label}, backup: t90",
                      t90(flight), "s", at_most(0.16))
    unfiltered, sweep = flights["safe_step-none"].alpha, flights["sweep-backup"]
    yield Finding("safe_step.backup.distance", "Safe 5° step, backup: distance from no filter",
                  measures.distance(flights["safe_step-backup"], unfiltered), "°", at_most(0))
    shares = (peak(sweep) / 15, measures.peak_load(sweep) / 10)
    yield Finding("sweep.backup.inside", "Sweep, backup: the greater share of a limit, α or nz",
                  100 * max(shares), "%", at_most(100))
    yield Finding("sweep.backup.use", "Sweep, backup: the lesser share",
                  100 * min(shares), "%", at_least(95))
