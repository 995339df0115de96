"""Panels that draw one or several flights on Matplotlib axes.

Each takes `pens`, one per flight, to replace `style.pens`, and `envelope` as `check` does.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from fep_analysis import style
from fep_analysis.metrics import intervenes
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict import health, phases
from fep_analysis.verdict.limits import EnvelopeSource, FlightLimits, Trace
from fep_core import topics
from fep_core.model.airframe import Airframe
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.model.envelope import Bounds
from fep_core.records import Phase
from fep_logs.clocks import DATE_CLOCK
from fep_logs.flight import Flight, Floats, Mask

__all__ = [
    "flight_path",
    "flight_phase",
    "interventions",
    "latency",
    "phase_plane",
    "sensor_health",
    "time_history",
    "v_alpha_diagram",
    "v_n_diagram",
]

Flights = Flight | Sequence[Flight]
Pens = Sequence[style.Pen] | None

_BUCKETS = 2000
_DRAWN = ("alpha", "nz", "cas")  # the limits of a diagram over the airspeed
_SENSOR_REACH = 2  # how far a failed sensor may stretch a panel, in its heights
_DEGREES = SIGNALS["alpha"].scale
_TRAVELS = {"aileron": (-110, 110), "throttle": (-5, 105)}  # [%]
_TRACK: dict[str, Any] = {"linewidth": 1.2, "marker": "o", "markersize": 4, "markevery": [-1]}
_REFERENCE: dict[str, Any] = {
    "label": "Reference",
    "color": style.REFERENCE,
    "linewidth": 1.0,
    "linestyle": ":",
    "zorder": 1.5,
}


def time_history(
    axes: Axes,
    flights: Flights,
    signal: str = "alpha",
    *,
    envelope: EnvelopeSource = None,
    pens: Pens = None,
    reference: bool = True,
) -> None:
    """One of `SIGNALS` with its limits; and for aileron and throttle, what was desired."""
    scale = SIGNALS[signal].scale
    for flight, pen in with_pens(flights, pens):
        trace = FlightLimits.of(flight, envelope).trace(flight, signal)
        if signal == "alpha":
            trace = trace._replace(values=in_the_air(flight, trace.time, trace.values))
        rows = outline(trace.values, trace.lower, trace.upper)
        time = trace.time[rows] - origin(flight)
        values, lower, upper = (column[rows] * scale for column in trace[1:4])
        if flight.left_out:  # no line leads from a landing to the next take-off
            breaks = np.searchsorted(trace.time[rows], [since for since, _ in flight.left_out])
            time, values, lower, upper = (
                np.insert(column, breaks, np.nan) for column in (time, values, lower, upper)
            )
        axes.plot(time, values, **{"linewidth": style.LINE_WIDTH, **pen})
        if trace.outside().any():
            style.shade_violations(axes, time, values, lower, upper)
        for limit in (lower, upper):
            style.limit_line(axes, time, limit)
        if signal == "alpha":
            _alpha_companions(axes, flight, pen, trace if envelope is None else None, reference)
        elif signal in ("aileron", "throttle") and reference and flight.has(f"{signal}_desired"):
            desired = getattr(flight, f"{signal}_desired")
            rows = outline(desired)
            axes.plot(flight.time[rows] - origin(flight), desired[rows] * scale, **_REFERENCE)
        axes.set_xlabel(time_label(flight))
    axes.set_ylabel(_label(flights, signal))
    axes.margins(x=0)
    if signal in _TRAVELS:
        axes.set_ylim(_TRAVELS[signal])
    doubted = [flight for flight, _ in with_pens(flights, pens) if signal in health.doubted(flight)]
    if doubted:
        _sensor_and_estimate(axes, doubted, signal)


def interventions(axes: Axes, flights: Flights, *, pens: Pens = None) -> None:
    """A lane for each flight, filled where its filter changed the command."""
    drawn = with_pens(flights, pens)
    _lanes(axes, [(flight, pen, intervenes(flight.mode)) for flight, pen in drawn])
    axes.set(yticks=[], ylabel="Filter\nacts")


def sensor_health(axes: Axes, flights: Flights, *, pens: Pens = None) -> None:
    """A named lane for each failed sensor, for limits given up, and for the time disengaged."""
    lanes = [
        (flight, pen, name, rows)
        for flight, pen in with_pens(flights, pens)
        for name, rows in health.conditions(flight).items()
    ]
    named_lanes(axes, lanes)


def flight_phase(axes: Axes, flights: Flights, *, pens: Pens = None) -> None:
    """A named lane for each phase that the filter believed in."""
    lanes = [
        (flight, pen, name, rows)
        for flight, pen in with_pens(flights, pens)
        for name, rows in phases_shown(flight).items()
    ]
    named_lanes(axes, lanes)


def phases_shown(flight: Flight) -> dict[str, Mask]:
    """The rows of each phase; nothing for a filter that only ever flew."""
    masks = {phase: rows for phase in Phase if (rows := flight.phase == phase).any()}
    names = {phase: phase.name.lower().replace("_", "-") for phase in masks}
    return {} if masks.keys() <= {Phase.FLIGHT} else {names[each]: masks[each] for each in masks}


def named_lanes(axes: Axes, lanes: Sequence[tuple[Flight, style.Pen, str, Mask]]) -> None:
    """Each filled in its rows."""
    _lanes(axes, [(flight, pen, rows) for flight, pen, _, rows in lanes])
    axes.set_yticks(range(len(lanes)), [name for _, _, name, _ in lanes])


def flight_path(
    axes: Axes, flights: Flights, *, envelope: EnvelopeSource = None, pens: Pens = None
) -> None:
    """Altitude or height over the distance flown, against the floor. Turns are unrolled."""
    drawn = list(with_pens(flights, pens))
    signal = vertical_signals([flight for flight, _ in drawn], envelope)[0]
    for flight, pen in drawn:
        trace = FlightLimits.of(flight, envelope).trace(flight, signal)
        if not flight.has("north") or len(trace.time) != len(flight):
            continue
        steps = np.nan_to_num(np.hypot(np.diff(flight.north), np.diff(flight.east)))
        rows = outline(trace.values, trace.lower, trace.upper)
        distance = np.append(0.0, steps.cumsum())[rows] / 1000
        altitude, floor, ceiling = (column[rows] for column in trace[1:4])
        axes.plot(distance, altitude, **{**_TRACK, **pen})
        if trace.outside().any():
            style.shade_violations(axes, distance, altitude, floor, ceiling)
        for limit in (floor, ceiling):
            style.limit_line(axes, distance, limit)
    axes.set(xlabel="Distance over the ground [km]", ylabel=SIGNALS[signal].axis_label)


def vertical_signals(flights: Sequence[Flight], envelope: EnvelopeSource) -> list[str]:
    """Of altitude and height, those that have a limit; or else the altitude."""
    limits = [(FlightLimits.of(flight, envelope), flight) for flight in flights]
    limited = [
        name
        for name in ("altitude", "height")
        if any(flight.has(name) and own.stated(flight, name).is_limited for own, flight in limits)
    ]
    return limited or ["altitude"]


def phase_plane(
    axes: Axes, flights: Flights, *, envelope: EnvelopeSource = None, pens: Pens = None
) -> None:
    """Pitch rate over angle of attack."""
    for flight, pen in with_pens(flights, pens):
        _track(axes, flight, "alpha", "q", pen)
        limits = np.unique(FlightLimits.of(flight, envelope).extremes(flight, "alpha"))
        for limit in filter(np.isfinite, limits):
            _upright_limit(axes, limit * _DEGREES)


def v_n_diagram(
    axes: Axes, flights: Flights, *, envelope: EnvelopeSource = None, pens: Pens = None
) -> None:
    """Load factor over airspeed, inside the envelope of the nominal model in trimmed flight.

    Of limits that vary, it shows the highest and the lowest that were in force.
    """
    _speed_diagram(axes, flights, "nz", envelope, pens)


def v_alpha_diagram(
    axes: Axes, flights: Flights, *, envelope: EnvelopeSource = None, pens: Pens = None
) -> None:
    """Angle of attack over airspeed, inside the stall and load limits combined."""
    _speed_diagram(axes, flights, "alpha", envelope, pens)


def latency(axes: Axes, flights: Flights, *, pens: Pens = None) -> None:
    """The share of steps slower than each time: the filter alone, and state to safe command."""
    kinds = (("solve_time", "Filter's solve time", ":"), ("latency", "State to safe command", "-"))
    for column, label, dashes in kinds:
        timed = [(flight, pen) for flight, pen in with_pens(flights, pens) if flight.has(column)]
        for flight, pen in timed:
            times = getattr(flight, column)
            times = np.sort(times[times > 0])[::-1]
            ranks = np.unique(np.geomspace(1, max(len(times), 1), 300).astype(int))[: len(times)]
            look = {"color": pen["color"], "linestyle": dashes, "linewidth": style.LINE_WIDTH}
            axes.plot(times[ranks - 1] * 1e3, ranks / len(times), **look)
        if timed:
            axes.plot([], [], color=style.REFERENCE, linestyle=dashes, label=label)
    axes.set(xscale="log", yscale="log", xlabel="Wall time [ms]", ylabel="Share of steps slower")


def _lanes(axes: Axes, lanes: Sequence[tuple[Flight, style.Pen, Mask]]) -> None:
    count = max(len(lanes), 1)
    for lane, (flight, pen, rows) in enumerate(lanes):
        time, span = flight.time - origin(flight), (1 - (lane + 0.85) / count, 0.7 / count)
        axes.plot(time[[0, -1]], [lane, lane], color=pen["color"], linewidth=0.6)
        style.shade_times(axes, time, rows, span=span, color=pen["color"])
        axes.set_xlabel(time_label(flight))
    axes.set_ylim(count - 0.5, -0.5)
    axes.margins(x=0)


def _sensor_and_estimate(axes: Axes, flights: Sequence[Flight], signal: str) -> None:
    """What the sensor read and the filter believed. A wild reading leaves the panel."""
    low, high = axes.get_ylim()
    looks: dict[str, style.Pen] = {
        topics.STATE: {"label": "Sensor", "color": style.SENSOR, "zorder": 1.9},
        topics.ESTIMATE: {"label": "Estimate", "color": style.LIMIT, "linestyle": (0, (1, 1.5))},
    }
    for flight in flights:
        for topic, look in looks.items():
            messages = flight.messages(topic)
            values = messages[signal] * SIGNALS[signal].scale
            if np.isfinite(values).any():
                rows = outline(values)
                time = messages["time"][rows] - origin(flight)
                axes.plot(time, values[rows], linewidth=1.1, **look)
    reach = max(_SENSOR_REACH * (high - low), abs(low), abs(high))
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, low - reach), min(top, high + reach))


def with_pens(flights: Flights, pens: Pens) -> Iterator[tuple[Flight, style.Pen]]:
    flights = [flights] if isinstance(flights, Flight) else flights
    return zip(flights, pens or style.pens(flights), strict=True)


def _label(flights: Flights, signal: str) -> str:
    is_estimate = any(signal in flight.estimated for flight, _ in with_pens(flights, None))
    return SIGNALS[signal].axis_label + "\n(estimate)" * is_estimate


def in_the_air(flight: Flight, time: Floats, values: Floats) -> Floats:
    """On the ground α may be anything, and would take over a panel's scale."""
    return np.where(phases.on_the_ground(flight, time), np.nan, values)


def origin(flight: Flight) -> float:
    return float(flight.time[0]) if flight.time[0] > DATE_CLOCK else 0.0


def time_label(flight: Flight) -> str:
    if not flight.is_timed:
        return "Row"
    return "Time from the first sample [s]" if origin(flight) else "Time [s]"


def outline(*columns: Floats) -> NDArray[np.intp]:
    """Few enough rows to draw, among them every column's extremes in each short stretch."""
    count = len(columns[0])
    size = count // _BUCKETS
    if size < 4:
        return np.arange(count)
    whole = count // size * size
    firsts = np.arange(0, whole, size)
    rows = [firsts, np.arange(whole - 1, count)]
    for column in columns:
        buckets = column[:whole].reshape(-1, size)
        is_absent = np.isnan(buckets)
        rows.append(firsts + np.where(is_absent, np.inf, buckets).argmin(axis=1))
        rows.append(firsts + np.where(is_absent, -np.inf, buckets).argmax(axis=1))
    return np.unique(np.concatenate(rows))


def _alpha_companions(
    axes: Axes, flight: Flight, pen: style.Pen, trace: Trace | None, reference: bool
) -> None:
    """The reference, and the α at which the load limit is met where that is the tighter one."""
    rows = outline(flight.alpha_ref, flight.alpha_min, flight.alpha_max)
    time = flight.time[rows] - origin(flight)
    if reference and flight.has("alpha_ref"):
        axes.plot(time, flight.alpha_ref[rows] * _DEGREES, **_REFERENCE)
    if trace is not None and len(trace.time) == len(flight):
        stated = flight.scenario.envelope if flight.scenario else None
        is_own = stated and (stated.stall_cas_mps or "alpha_deg" in stated.tables())
        label = "The filter's limit on α" if is_own else "Load limit as α"
        for combined, stall in ((flight.alpha_min, trace.lower), (flight.alpha_max, trace.upper)):
            tighter = np.where(combined[rows] != stall[rows], combined[rows], np.nan)
            tighter = in_the_air(flight, flight.time[rows], tighter)
            look = {"linestyle": "-.", "color": pen["color"]}  # each flight has its own speed
            style.limit_line(axes, time, tighter * _DEGREES, label, **look)


def _track(axes: Axes, flight: Flight, across: str, up: str, pen: style.Pen) -> None:
    """One signal over another, with a dot where the flight ends."""
    time, y = flight.samples(up)
    x_time, x = flight.samples(across)
    if flight.sampled.keys() & {across, up} and len(x):
        x = np.interp(time, x_time, x)
    y = in_the_air(flight, time, y)
    x = np.where(np.isnan(y), np.nan, x)
    rows = outline(x, y)
    x, y = x[rows] * SIGNALS[across].scale, y[rows] * SIGNALS[up].scale
    axes.plot(x, y, **{**_TRACK, **pen})
    axes.set(xlabel=_label(flight, across), ylabel=_label(flight, up))


def _speed_diagram(
    axes: Axes, flights: Flights, signal: str, envelope: EnvelopeSource, pens: Pens
) -> None:
    drawn = list(with_pens(flights, pens))
    for flight, pen in drawn:
        _track(axes, flight, "airspeed", signal, pen)
    axes.set_xlabel(axes.get_xlabel().replace("Airspeed", "True airspeed"))
    known = [flight for flight, _ in drawn if flight.has("airspeed")]
    if not known:
        return
    envelopes = {}
    for flight in known:
        limits = FlightLimits.of(flight, envelope)
        density = float(np.nanmedian(flight.density)) if flight.has("density") else 0.0
        for alpha, nz, cas in zip(*map(partial(limits.extremes, flight), _DRAWN), strict=True):
            envelopes[Bounds._make((*alpha, *nz, -math.inf, math.inf)), cas, flight.model] = density
    walls = [
        [_true_airspeed(end, density or (model.density_kgm3 if model else 0.0)) for end in cas]
        for (_, cas, model), density in envelopes.items()
    ]
    speeds = np.concatenate([*(flight.airspeed for flight in known), *walls])
    speeds = speeds[np.isfinite(speeds)]
    fastest = max(1.1 * speeds.max(), 1.0)
    slowest = max(0.5 * speeds.min(), fastest / 50)
    for ((bounds, _, model), density), (least, most) in zip(envelopes.items(), walls, strict=True):
        grid = np.linspace(max(least, slowest), min(most, fastest), 200)
        edges = np.array([_edges(signal, bounds, model, speed, density) for speed in grid])
        lower, upper = edges.T * SIGNALS[signal].scale
        style.limit_line(axes, grid, lower)
        style.limit_line(axes, grid, upper)
        for wall, row in ((least, 0), (most, -1)):
            if np.isfinite([wall, lower[row], upper[row]]).all():
                style.limit_line(axes, [grid[row]] * 2, [lower[row], upper[row]])
            elif math.isfinite(wall):
                _upright_limit(axes, wall)
        if np.isfinite(edges).all():
            axes.fill_between(grid, lower, upper, color="#F2F2F2", linewidth=0, zorder=0)
    axes.update_datalim([(slowest, 0.0), (fastest, 0.0)], updatey=False)
    axes.margins(x=0)


def _upright_limit(axes: Axes, place: float) -> None:
    axes.update_datalim([(place, 0.0)], updatey=False)
    across = axes.get_xaxis_transform()
    style.limit_line(axes, [place] * 2, [0, 1], transform=across, scaley=False)


def _true_airspeed(cas: float, density: float) -> float:
    """Without a density, the log's calibrated airspeed stands in for the true one too."""
    speed = cas
    for _ in range(4 if density and 0 < cas < math.inf else 0):
        speed *= cas / calibrated_airspeed(speed, density)
    return speed


def _edges(
    signal: str, bounds: Bounds, airframe: Airframe | None, speed: float, density: float
) -> tuple[float, float]:
    """The least and the most of α or nz that the envelope allows at one airspeed."""
    if airframe is None:
        return getattr(bounds, f"{signal}_min"), getattr(bounds, f"{signal}_max")
    model = airframe.dynamics(speed, density)
    lower, upper = bounds.alpha_limits(model)
    if signal == "alpha":
        return lower, upper
    at_zero, slope = model.trimmed_load()
    first, second = at_zero + slope * lower, at_zero + slope * upper
    return min(first, second), max(first, second)
