"""Each benchmark as a table."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import median

from fep_analysis.metrics import t90
from fep_core.model.airframe import load_airframe
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.onboard import Onboard
from fep_sim.simulation import simulate
from fep_studies.benchmarks import (
    analysis,
    breaking,
    bridge,
    campaign,
    envelope,
    everyday_logs,
    filters,
    fleet,
    graph,
    identification,
    long_flight,
    rough,
)
from fep_studies.benchmarks.time_optimal import time_optimal_t90

Rows = Iterator[Sequence[str]]
"""The header, then the rows."""

_REPEATS = 5
_MEASURES = ("Measure", "Value")


def _spread(values: Sequence[float], form: str) -> str:
    """The median of some runs, and their span."""
    return f"{form} ({form} to {form})".format(median(values), min(values), max(values))


def _filters(scale: float) -> Rows:
    """One step of each filter, with the barrier active: the median of five runs, and their span."""
    shares = "Of cbfpy's default solver", "Of its fastest"
    yield "Filter", "Median, µs", "p99, µs", "Worst, µs", *shares
    runs = [filters.time_filters(max(round(10 * scale), 1)) for _ in range(_REPEATS)]
    has_peer = filters.PEER in runs[0]
    for name in runs[0]:
        shares = "", ""
        if has_peer and name not in filters.PEERS:
            usual, fastest = (
                [run[peer].median_us / run[name].median_us for run in runs]
                for peer in filters.PEERS
            )
            shares = _spread(usual, "1/{:.1f}"), _spread(fastest, "1/{:.1f}")
        times = zip(*(run[name] for run in runs), strict=True)
        yield name, *(f"{median(each):.1f}" for each in times), *shares
    if not has_peer:
        yield filters.PEER, "not installed: it is in the extra `bench`", *[""] * 4


def _whole(scale: float) -> Rows:
    """`backup` with the estimator and every limit, on bundled flights: the median of five runs."""
    peer = filters.fastest_peer()
    steps = "Median step, µs", "p99, µs", "Worst, µs"
    yield "Flight", *steps, "Of cbfpy's fastest", "Of JSBSim's speed"
    for name in ("spiral_dive", "floor", "overspeed"):
        rounds = max(round(3 * scale), 1)
        runs, peers = zip(
            *((envelope.time_step(name, rounds), peer(5 * rounds)) for _ in range(_REPEATS)),
            strict=True,
        )
        times = (f"{median(each):.1f}" for each in zip(*runs, strict=True))
        of_peer = [run.median_us / other for run, other in zip(runs, peers, strict=True)]
        against = "cbfpy is not installed" if math.isnan(peers[0]) else _spread(of_peer, "{:.0%}")
        shares = [envelope.share_of_jsbsim(name) for _ in range(_REPEATS)]
        yield name, *times, against, _spread(shares, "{:.0%}")


def _agility(_: float) -> Rows:
    """A 15° step against limits of ±10°."""
    yield "Protection", "t90, s"
    onboard = Onboard.of(find_scenario("step"), load_airframe("benchmark"))
    yield "time-optimal, by a linear programme", f"{time_optimal_t90(onboard):.3f}"
    for name in ("backup", "rc", "mbcf", "cbf"):
        yield name, f"{t90(simulate(find_scenario('step', {'protection': name}))):.3f}"


def _engines(scale: float) -> Rows:
    """Recorded runs of `backup` at 200 Hz. On ROS, the median of five by turns, and their span."""
    yield "Engine", "Steps/s", "Lockstep's share of that"
    yield "in one process", f"{graph.inproc_rate(60 * scale):.0f}", ""
    turns = [
        (graph.ring_rate(round(6000 * scale)), *graph.lockstep_and_floor(30 * scale))
        for _ in range(_REPEATS)
    ]
    empty, lockstep, floor = zip(*turns, strict=True)
    yield "ROS graph in lockstep", _spread(lockstep, "{:.0f}"), ""
    rings = {
        "ring that carries and records its messages": floor,
        "ring of three empty nodes": empty,
    }
    for name, rates in rings.items():
        shares = [ours / rate for ours, rate in zip(lockstep, rates, strict=True)]
        yield name, _spread(rates, "{:.0f}"), _spread(shares, "{:.0%}")


def _realtime(scale: float) -> Rows:
    """`backup` on the wall clock at 200 Hz."""
    yield _MEASURES
    run = graph.timeliness(60 * scale)
    yield "late commands", f"{run.late_share:.3%} of {run.commands}"
    yield "state to safe command", f"p50 {run.p50_s * 1e3:.2f} ms, p99 {run.p99_s * 1e3:.2f} ms"


def _bridge(scale: float) -> Rows:
    """`fep bridge` on a Cessna's full reversals, played at 100 Hz from another process."""
    yield _MEASURES
    p50, p99, answered = bridge.latency(20 * scale)
    yield "IMU message to safe command", f"p50 {p50 * 1e3:.2f} ms, p99 {p99 * 1e3:.2f} ms"
    yield "IMU messages answered", f"{answered:.1%}"


def _memory(scale: float) -> Rows:
    """The peak memory of each node, after one part of a flight and after ten."""
    yield "Node", f"After {60 * scale:g} s, MB", f"After {600 * scale:g} s, MB"
    for node, (first, last) in graph.memory(60 * scale).items():
        yield node, f"{first / 1e6:.1f}", f"{last / 1e6:.1f}"


def _check(scale: float) -> Rows:
    """`fep check` on a 200 Hz bag, start-up included."""
    yield _MEASURES
    found = analysis.measure_check(3600 * scale)
    long = found["long"]
    yield f"time for {long['samples']} steps", f"{long['wall_s']:.1f} s"
    yield "peak memory", f"{long['peak_memory_mb']:.0f} MB"
    yield "time beside a bag a tenth as long", f"{found['time_ratio']:.1f} ×"


def _view(scale: float) -> Rows:
    """`fep view --save` on a drone's bag at 50 Hz, start-up included."""
    yield _MEASURES
    found = analysis.measure_view(3600 * scale)
    times = f"{found['wall_s']:.1f} s, with {found['cpu_s']:.1f} s of CPU"
    yield f"time for {3600 * scale:g} s of flight", times
    yield "peak memory", f"{found['peak_memory_mb']:.0f} MB"
    yield "file", f"{found['size_mb']:.0f} MB"


def _logs(scale: float) -> Rows:
    """`fep check` on an autopilot's log, start-up included."""
    yield "Format", "MB", "Time, s", "Peak memory, MB", "Progress shown"
    for name, found in analysis.measure_logs(100 * scale):
        size, seconds, memory = found["size_mb"], found["wall_s"], found["peak_memory_mb"]
        shown = "yes" if found["shows_progress"] else "no"
        yield name, f"{size:.0f}", f"{seconds:.1f}", f"{memory:.0f}", shown


def _errors(errors: list[float], surprise: float) -> tuple[str, str]:
    return " ".join(f"{error:+.0%}" for error in errors), f"{surprise:.1f}"


def _identify(_: float) -> Rows:
    """A minute of doublets, and then full stick on that model; the true model's use in brackets."""
    yield (
        *("Aircraft", "Log", "Error of Zα, Mα, Mq, Mδ", "Worst, in deviations"),
        *("Outside", "Range used"),
    )
    chosen = [each for each in fleet.FLEET if each[0] in identification.AIRCRAFT]
    for name, case in identification.CASES.items():
        for aircraft, knots, limits in fleet.conditions(chosen):
            found = identification.trial(aircraft, knots, limits, case)
            yield (
                f"{aircraft}, {knots:g} kt",
                name,
                *_errors(found.errors, found.surprise),
                ", ".join(found.outside),
                f"{found.use:.0%} ({found.use_with_the_true_model:.0%})",
            )


def _long_flight(scale: float) -> Rows:
    """An hour at 10 Hz with three short manoeuvres, identified and then replayed."""
    yield "Aircraft", "Error of Zα, Mα, Mq, Mδ", "Worst, in deviations", "Acts", "Faults"
    for aircraft, knots, limits in fleet.conditions(long_flight.AIRCRAFT):
        found, true, replayed = long_flight.long_flight(aircraft, knots, limits, 3600 * scale)
        acts, faults = len(replayed["interventions"]), len(replayed["faults"])
        errors = _errors(*identification.errors_of(found, true))
        yield aircraft, *errors, str(acts), str(faults)


def _campaign(scale: float) -> Rows:
    """The benchmark campaign, with runs of 3 s."""
    yield _MEASURES
    found = campaign.measure_campaign(round(1000 * scale))
    yield f"{found.runs} runs on two workers", f"{found.seconds_on_two_workers:.1f} s"
    yield "speed beside one worker", f"{found.speedup:.2f} ×"
    yield "the same, at five times the runs", f"{found.speedup_at_five_times:.2f} ×"
    memory = f"{found.peak_mib:.0f} MiB, then {found.peak_mib_at_ten_times:.0f} MiB"
    yield "memory, then at ten times the runs", memory


def _breaking(_: float) -> Rows:
    """The least disturbance or error, each alone, under which `backup` leaves ±10° at 914 m/s."""
    yield "Disturbance or error", "Breaks at"
    for insult, least, tried in breaking.breaking_points():
        yield insult, f"not up to {tried:+g}" if least is None else f"{least:+.4g}"


def _aircraft(_: float) -> Rows:
    """`backup` under 20 s of full back stick and of full reversals; the limits in brackets."""
    yield "Aircraft", "kt", "α, °", "nz, g", "Pitch, °", "Outside"
    for aircraft, knots, limits, reached in fleet.fly_fleet():
        spans = (
            f"{least:.2f} to {most:.2f} ({lower:g}, {upper:g})"
            for (least, most), (lower, upper) in zip(reached, limits, strict=True)
        )
        yield aircraft, f"{knots:g}", *spans, ", ".join(fleet.passed_limits(limits, reached))


def _envelope(scale: float) -> Rows:
    """Every limit, under 120 s of each full stick input at three throttles; limits in brackets."""
    yield "Aircraft", "kt", "Bank, °", "CAS, m/s", "Lowest, m", "Flights outside"
    for reach in envelope.fly_fleet(120 * scale, 100):
        limits, (slowest, fastest) = reach.envelope, reach.cas_mps
        yield (
            reach.aircraft,
            f"{reach.knots:g}",
            f"{reach.roll_deg:.1f} ({limits['roll_deg'][1]})",
            f"{slowest:.1f} to {fastest:.1f} {limits['cas_mps']}",
            f"{reach.altitude_m:.0f} ({envelope.FLOOR_M})",
            ": ".join([f"{len(reach.outside)} of {reach.flights}", *sorted(set(reach.outside))]),
        )


def _pull_out(_: float) -> Rows:
    """A dive at the floor: how long before the last moment for a full pull the filter begins."""
    yield "Aircraft", "Pitch, °", "Lowest, m", "Lead, s"
    dives = [("floor", pitch, 700) for pitch in (-15, -30, -50)]
    for dive in dives + [("overspeed", pitch, 1200) for pitch in (-15, -30)]:
        aircraft, pitch, lead, lowest = envelope.pull_out(*dive)
        yield aircraft, f"{pitch:g}", f"{lowest:.0f}", f"{lead:.2f}"


def _turbulence(scale: float) -> Rows:
    """Full back stick and full reversals in moderate turbulence, with no `margin_deg`."""
    yield _MEASURES
    found = rough.outcome(rough.seeded({"turbulence": "moderate"}, max(round(10 * scale), 1)))
    yield "flights outside any limit", f"{found.outside} of {found.flights}"


def _activity(scale: float) -> Rows:
    """The stick held back for 30 s from 3000 m, judged after 5 s."""
    yield "Aircraft", "Turbulence", "Sensors", "Mean α, °", "Greatest RMS rate, °/s"
    fits = {"all": [], "no vane or surface sensor": ["alpha", "delta"]}
    for aircraft, speed in (("c172p", 55), ("737", 160)):
        for air in ("light", "moderate"):
            for fit, absent in fits.items():
                keys = {"turbulence": air, "sensors.absent": absent}
                seeds = max(round(4 * scale), 1)
                rate, alpha = rough.activity(f"{aircraft}_pull", speed, keys, seeds)
                yield aircraft, air, fit, f"{alpha:.2f}", f"{rate:.1f}"


def _sensors(scale: float) -> Rows:
    """Full back stick and full reversals with poor sensors, and with one that fails."""
    yield "Sensors", "Flights outside", "Least share of the range used", "RMS error of α, °"
    seeds = max(round(10 * scale), 1)
    cases = {name: rough.seeded(keys, seeds) for name, keys in rough.POOR_SENSORS.items()}
    cases |= {f"{signal} fails": rough.failures(signal) for signal in ("alpha", "airspeed", "nz")}
    for name, variants in cases.items():
        flights, outside, use, error = rough.outcome(variants)
        yield name, f"{outside} of {flights}", f"{use:.0%}", f"{error:.2f}"


def _alarms(scale: float) -> Rows:
    """Sound sensors, with noise, turbulence, flaps, ±15% of weight and stalls."""
    yield _MEASURES
    alarms = list(rough.false_alarms(5 * scale))
    measure = f"flights with an alarm in {5 * scale:g} h"
    yield measure, f"{sum(alarms)} of {len(alarms)}"


SECTIONS: dict[str, Callable[[float], Rows]] = {
    "filters": _filters,
    "whole": _whole,
    "agility": _agility,
    "engines": _engines,
    "realtime": _realtime,
    "bridge": _bridge,
    "memory": _memory,
    "check": _check,
    "view": _view,
    "logs": _logs,
    "identify": _identify,
    "deviations": everyday_logs.coverage,
    "own-drone": everyday_logs.protection,
    "long-flight": _long_flight,
    "campaign": _campaign,
    "breaking": _breaking,
    "aircraft": _aircraft,
    "envelope": _envelope,
    "pull-out": _pull_out,
    "turbulence": _turbulence,
    "activity": _activity,
    "sensors": _sensors,
    "alarms": _alarms,
}
USUAL = ("filters", "whole", "agility", "engines", "realtime", "bridge", "memory")
