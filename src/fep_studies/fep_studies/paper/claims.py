"""What the paper says of its method, each with the measurement that decides it."""

from collections.abc import Iterator

from fep_analysis.metrics import t90
from fep_studies.comparison import least_barrier
from fep_studies.paper import measures
from fep_studies.paper.experiments import GAMMAS
from fep_studies.paper.findings import Finding, above, at_least, at_most, below, near
from fep_studies.paper.measures import Flights, final, peak, peak_rate


def paper_claims(flights: Flights) -> list[Finding]:
    parts = (_controller, _tuning, _nominal, _robustness, _sweep)
    return [finding for part in parts for finding in part(flights)]


# fmt: off
def _controller(flights: Flights) -> Iterator[Finding]:
    yield Finding("aggressive_overshoots", "Aggressive gains overshoot a 1° step: peak α",
                  peak(flights["gains-aggressive"]), "°", above(1))
    yield Finding("conservative_offset", "Conservative gains leave a steady error: error at 30 s",
                  abs(1 - final(flights["gains-conservative"])), "°", at_least(0.01),
                  known_to_fail=True)
    yield Finding("windup", "An integrator needs windup protection: settling without it",
                  measures.settling_time(flights["windup-unprotected"]), "s",
                  above(measures.settling_time(flights["windup-protected"])))


def _tuning(flights: Flights) -> Iterator[Finding]:
    tuned = [flights[f"tuning-{first}_{second}"] for first, second in GAMMAS]
    yield Finding("every_gamma_is_safe", "Every γ keeps the limit: peak α",
                  max(map(peak, tuned)), "°", at_most(15))
    yield Finding("travel_is_ample", "No γ needs the surface's full travel: peak δ",
                  max(peak(flight, "delta") for flight in tuned), "°", below(30))
    yield Finding("fast_gamma_saturates", "γ = (3, 5) meets the rate limit: peak δ' at 1 kHz",
                  peak_rate(flights["tuning-3_5_at_1khz"]), "°/s", near(90, 1))
    yield Finding("chosen_gamma_does_not", "γ = (2, 1) does not: peak δ'",
                  peak_rate(flights["tuning-2_1"]), "°/s", below(90))


def _nominal(flights: Flights) -> Iterator[Finding]:
    cbf, slow = flights["step-cbf"], flights["step-rc_conservative"]
    yield Finding("rc_violates", "RC violates in the transient with aggressive gains: peak α",
                  peak(flights["step-rc"]), "°", above(10))
    yield Finding("slow_rc_is_safe", "RC keeps the limit with conservative gains: peak α",
                  peak(slow), "°", at_most(10))
    yield Finding("cbf_is_safe", "CBF keeps the limit with either gain set: peak α",
                  max(peak(cbf), peak(flights["step-cbf_conservative"])), "°", at_most(10))
    yield Finding("bolder_than_rc", "CBF is less conservative than the RC that is safe: t90",
                  t90(cbf), "s", below(t90(slow)))
    yield Finding("bolder_than_mbcf", "CBF is less conservative than MBCF: t90",
                  t90(cbf), "s", below(t90(flights["step-mbcf"])), known_to_fail=True)
    unfiltered = t90(flights["safe_step-none"])
    yield Finding("no_loss_inside", "No loss of performance inside the envelope: t90 of a 5° step",
                  t90(flights["safe_step-cbf"]), "s", near(unfiltered, 0.1 * unfiltered),
                  known_to_fail=True)


def _robustness(flights: Flights) -> Iterator[Finding]:
    for name, label in (("disturbance", "Disturbance"), ("model_error", "Model error")):
        failing = [flights[f"{name}-{each}"] for each in ("rc_conservative", "rc", "cbf")]
        recovering = flights[f"{name}-cbf_clf"]
        yield Finding(f"{name}_breaks_cbf", f"{label} breaks both RCs and CBF: lowest peak α",
                      min(map(peak, failing)), "°", above(10))
        yield Finding(f"{name}_clf_returns", f"{label}: CBF-CLF turns back to the limit: final α",
                      final(recovering), "°", below(peak(recovering)))
        yield Finding(f"{name}_clf_restores", f"{label}: CBF-CLF re-enters: least α after leaving",
                      measures.lowest_after_leaving(recovering), "°", at_most(10),
                      known_to_fail=True)


def _sweep(flights: Flights) -> Iterator[Finding]:
    flight = flights["sweep-cbf"]
    yield Finding("constant_limits_suffice", "Sweep: limits may be taken as constant: least h1, h2",
                  least_barrier(flights["sweep-cbf_constant_limits"]), "°", above(0),
                  known_to_fail=True)
    yield Finding("sweep_is_safe", "Sweep: h1, h2 stay positive, given the limits' rate: least",
                  least_barrier(flight), "°", above(0))
    yield Finding("sweep_keeps_load", "Sweep: the load limit is kept, given the same: peak nz",
                  measures.peak_load(flight), "g", at_most(10))
    yield Finding("sweep_within_travel", "Sweep: the surface stays within its travel: peak δ",
                  peak(flight, "delta"), "°", below(30))
