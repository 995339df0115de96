"""Each benchmark as a table, with its target where it has one."""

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
_MEASURES = ("Measure", "Value", "Target")


def _target(text: str, is_met: bool) -> str:
    return f"{text}: {'met' if is_met else 'MISSED'}"


def _spread(values: Sequence[float], form: str) -> str:
    """The median of some runs, and their span."""
    return f"{form} ({form} to {form})".format(median(values), min(values), max(values))


def _filters(scale: float) -> Rows:
    """One step of each filter, with the barrier active: the median of five runs, and their span."""
    shares = "Of cbfpy's default solver", "Of its fastest"
    yield "Filter", "Median, µs", "p99, µs", "Worst, µs", *shares, "Target"
    runs = [filters.time_filters(max(round(10 * scale), 1)) for _ in range(_REPEATS)]
    has_peer = filters.PEER in runs[0]
    for name in runs[0]:
        shares, target = ("", ""), ""
        if has_peer and name not in filters.PEERS:
            usual, fastest = (
                [run[peer].median_us / run[name].median_us for run in runs]
                for peer in filters.PEERS
            )
            shares = _spread(usual, "1/{:.1f}"), _spread(fastest, "1/{:.1f}")
            if wanted := {filters.BACKUP: 8, filters.CLOSED_FORM: 20}.get(name):
                target = _target(f"≤ 1/{wanted}", min(median(usual), median(fastest)) >= wanted)
        times = zip(*(run[name] for run in runs), strict=True)
        yield name, *(f"{median(each):.1f}" for each in times), *shares, target
    if not has_peer:
        yield filters.PEER, *[""] * 5, "not installed: it is in the extra `bench`"


def _whole(scale: float) -> Rows:
    """`backup` with the estimator and every limit, on bundled flights: the median of five runs."""
    peer = filters.fastest_peer()
    steps = "Median step, µs", "p99, µs", "Worst, µs", "Of cbfpy's fastest", "Target"
    yield "Flight", *steps, "Of JSBSim's speed", "Target"
    for name in ("spiral_dive", "floor", "overspeed"):
        rounds = max(round(3 * scale), 1)
        runs, peers = zip(
            *((envelope.time_step(name, rounds), peer(5 * rounds)) for _ in range(_REPEATS)),
            strict=True,
        )
        usual, p99, worst = map(median, zip(*runs, strict=True))
        of_peer = [run.median_us / other for run, other in zip(runs, peers, strict=True)]
        verdict = _target("< 100%, p99 < 150", max(of_peer) < 1 and p99 < 150)
        against = _spread(of_peer, "{:.0%}"), verdict
        if math.isnan(peers[0]):
            against = "", "cbfpy is not installed"
        shares = [envelope.share_of_jsbsim(name) for _ in range(_REPEATS)]
        times = (f"{time:.1f}" for time in (usual, p99, worst))
        speed = _spread(shares, "{:.0%}"), _target("≥ 25%", median(shares) >= 0.25)
        yield name, *times, *against, *speed


def _agility(_: float) -> Rows:
    """A 15° step against limits of ±10°."""
    yield "Protection", "t90, s", "Target"
    onboard = Onboard.of(find_scenario("step"), load_airframe("benchmark"))
    yield "time-optimal, by a linear programme", f"{time_optimal_t90(onboard):.3f}", ""
    for name in ("backup", "rc", "mbcf", "cbf"):
        time = t90(simulate(find_scenario("step", {"protection": name})))
        yield name, f"{time:.3f}", _target("≤ 0.16", time <= 0.16) if name == "backup" else ""


def _engines(scale: float) -> Rows:
    """Recorded runs of `backup` at 200 Hz. On ROS, the median of five by turns, and their span."""
    yield _MEASURES
    rate = graph.inproc_rate(60 * scale)
    speed = f"{rate:.0f} steps/s, {rate / 200:.0f} × real time"
    yield "in-process engine", speed, _target("≥ 40 ×", rate >= 40 * 200)
    laps, rings, rates = round(6000 * scale), [], []
    for _ in range(_REPEATS):
        rings.append(graph.ring_rate(laps))
        rates.append(graph.lockstep_rate(30 * scale))
    shares = [rate / ring for rate, ring in zip(rates, rings, strict=True)]
    yield "ring of three empty rclpy nodes, steps/s", _spread(rings, "{:.0f}"), ""
    yield "ROS graph in lockstep, steps/s", _spread(rates, "{:.0f}"), ""
    yield (
        "its share of the ring",
        _spread(shares, "{:.0%}"),
        _target("≥ 65%", median(shares) >= 0.65),
    )


def _realtime(scale: float) -> Rows:
    """`backup` on the wall clock at 200 Hz."""
    yield _MEASURES
    run = graph.timeliness(60 * scale)
    late = f"{run.late_share:.3%} of {run.commands}"
    yield "late commands", late, _target("< 0.5%", run.late_share < 0.005)
    yield "state to safe command", f"p50 {run.p50_s * 1e3:.2f} ms, p99 {run.p99_s * 1e3:.2f} ms", ""


def _bridge(scale: float) -> Rows:
    """`fep bridge` on a Cessna's full reversals, played at 100 Hz from another process."""
    yield _MEASURES
    p50, p99, answered = bridge.latency(20 * scale)
    times = f"p50 {p50 * 1e3:.2f} ms, p99 {p99 * 1e3:.2f} ms"
    yield "IMU message to safe command", times, _target("p50 < 3 ms", p50 < 0.003)
    yield "IMU messages answered", f"{answered:.1%}", ""


def _memory(scale: float) -> Rows:
    """The peak memory of each node, after one part of a flight and after ten."""
    yield "Node", f"After {60 * scale:g} s, MB", f"After {600 * scale:g} s, MB", "Target"
    for node, (first, last) in graph.memory(60 * scale).items():
        flat = _target("within 5%", last <= 1.05 * first)
        yield node, f"{first / 1e6:.1f}", f"{last / 1e6:.1f}", flat


def _check(scale: float) -> Rows:
    """`fep check` on a 200 Hz bag, start-up included."""
    yield _MEASURES
    found = analysis.measure_check(3600 * scale)
    long, ratio = found["long"], found["time_ratio"]
    seconds, memory = long["wall_s"], long["peak_memory_mb"]
    yield f"time for {long['samples']} steps", f"{seconds:.1f} s", _target("< 30 s", seconds < 30)
    yield "peak memory", f"{memory:.0f} MB", _target("< 500 MB", memory < 500)
    yield "time beside a bag a tenth as long", f"{ratio:.1f} ×", _target("≤ 10 ×", ratio <= 10)


def _logs(scale: float) -> Rows:
    """`fep check` on an autopilot's log, start-up included."""
    yield "Format", "MB", "Time, s", "Peak memory, MB", "Progress shown", "Target"
    for name, found in analysis.measure_logs(100 * scale):
        size, seconds, memory = found["size_mb"], found["wall_s"], found["peak_memory_mb"]
        target = _target("< 60 s, < 1 GB", seconds < 60 and memory < 1000)
        shown = "yes" if found["shows_progress"] else "no"
        yield name, f"{size:.0f}", f"{seconds:.1f}", f"{memory:.0f}", shown, target


def _errors(errors: list[float], surprise: float) -> tuple[str, str]:
    return " ".join(f"{error:+.0%}" for error in errors), f"{surprise:.1f}"


def _identify(_: float) -> Rows:
    """A minute of doublets, and then full stick on that model; the true model's use in brackets."""
    yield (
        *("Aircraft", "Log", "Error of Zα, Mα, Mq, Mδ", "Worst, in deviations"),
        *("Outside", "Range used", "Target"),
    )
    chosen = [each for each in fleet.FLEET if each[0] in identification.AIRCRAFT]
    for name, case in identification.CASES.items():
        for aircraft, knots, limits in fleet.conditions(chosen):
            found = identification.trial(aircraft, knots, limits, case)
            is_met = max(map(abs, found.errors)) < 0.15 and found.use >= case.least_use
            yield (
                f"{aircraft}, {knots:g} kt",
                name,
                *_errors(found.errors, found.surprise),
                ", ".join(found.outside),
                f"{found.use:.0%} ({found.use_with_the_true_model:.0%})",
                _target(f"15%, inside, {case.least_use:.0%}", is_met and not found.outside),
            )


def _long_flight(scale: float) -> Rows:
    """An hour at 10 Hz with three short manoeuvres, identified and then replayed."""
    yield "Aircraft", "Error of Zα, Mα, Mq, Mδ", "Worst, in deviations", "Acts", "Faults", "Target"
    for aircraft, knots, limits in fleet.conditions(long_flight.AIRCRAFT):
        found, true, replayed = long_flight.long_flight(aircraft, knots, limits, 3600 * scale)
        acts, faults = len(replayed["interventions"]), len(replayed["faults"])
        errors = _errors(*identification.errors_of(found, true))
        yield aircraft, *errors, str(acts), str(faults), _target("none", not acts + faults)


def _campaign(scale: float) -> Rows:
    """The benchmark campaign, with runs of 3 s."""
    yield _MEASURES
    found = campaign.measure_campaign(round(1000 * scale))
    seconds, growth = found.seconds_on_two_workers, found.memory_ratio
    yield f"{found.runs} runs on two workers", f"{seconds:.1f} s", _target("< 60 s", seconds < 60)
    for measure, speedup in {
        "speed beside one worker": found.speedup,
        "the same, at five times the runs": found.speedup_at_five_times,
    }.items():
        yield measure, f"{speedup:.2f} ×", _target("≥ 1.6 ×", speedup >= 1.6)
    memory = f"{found.peak_mib:.0f} MiB, then {found.peak_mib_at_ten_times:.0f} MiB"
    yield "memory, then at ten times the runs", memory, _target("within 5%", growth <= 1.05)
    measure = f"time per run beside {campaign.FIRST_RELEASE}"
    if pairs := campaign.beside_first_release(round(2000 * scale), _REPEATS):
        ours, theirs = (f"{median(each) * 1e3:.1f} ms" for each in zip(*pairs, strict=True))
        shares = [now / then for now, then in pairs]
        value = f"{ours} and {theirs}: {_spread(shares, '{:.0%}')}"
        yield measure, value, _target("≤ 25%", median(shares) <= 0.25)
    else:
        yield measure, "", "needs a git checkout"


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
    yield "Aircraft", "Pitch, °", "Lowest, m", "Lead, s", "Target"
    dives = [("floor", pitch, 700) for pitch in (-15, -30, -50)]
    for dive in dives + [("overspeed", pitch, 1200) for pitch in (-15, -30)]:
        aircraft, pitch, lead, lowest = envelope.pull_out(*dive)
        yield aircraft, f"{pitch:g}", f"{lowest:.0f}", f"{lead:.2f}", _target("≤ 1.5", lead <= 1.5)


def _turbulence(scale: float) -> Rows:
    """Full back stick and full reversals in moderate turbulence, with no `margin_deg`."""
    yield _MEASURES
    found = rough.outcome(rough.seeded({"turbulence": "moderate"}, max(round(10 * scale), 1)))
    yield "flights outside any limit", f"{found.outside} of {found.flights}", ""


def _activity(scale: float) -> Rows:
    """The stick held back for 30 s from 3000 m, judged after 5 s."""
    yield "Aircraft", "Turbulence", "Sensors", "Mean α, °", "Greatest RMS rate, °/s", "Target"
    fits = {"all": [], "no vane or surface sensor": ["alpha", "delta"]}
    for aircraft, speed in (("c172p", 55), ("737", 160)):
        for air, most in (("light", 10), ("moderate", 15)):
            for fit, absent in fits.items():
                keys = {"turbulence": air, "sensors.absent": absent}
                seeds = max(round(4 * scale), 1)
                rate, alpha = rough.activity(f"{aircraft}_pull", speed, keys, seeds)
                target = _target(f"≤ {most}", rate <= most)
                yield aircraft, air, fit, f"{alpha:.2f}", f"{rate:.1f}", target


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
    yield measure, f"{sum(alarms)} of {len(alarms)}", _target("none", not any(alarms))


SECTIONS: dict[str, Callable[[float], Rows]] = {
    "filters": _filters,
    "whole": _whole,
    "agility": _agility,
    "engines": _engines,
    "realtime": _realtime,
    "bridge": _bridge,
    "memory": _memory,
    "check": _check,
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
