"""The standard figures of one flight or several, made of `panels`."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from fep_analysis import innovations, panels, style
from fep_analysis.verdict import health
from fep_analysis.verdict.judging import as_drawn
from fep_analysis.verdict.limits import EnvelopeSource, FlightLimits
from fep_core.errors import FepError
from fep_logs.flight import Flight

Panel = Callable[[Axes], None]

_ROW_HEIGHT = 1.7  # [in]
_SENSOR_HEIGHT = 1.1
_LANE_HEIGHT = 0.08  # of a row
_NAMED_LANE_HEIGHT = 0.14


def overview(flights: Sequence[Flight], envelope: EnvelopeSource = None) -> Figure:
    """Time histories on the left, and the diagrams that the flights have the signals for."""
    flights = [as_drawn(flight, envelope) for flight in flights]
    signals, side = history_signals(flights, envelope), _diagrams(flights, envelope)
    height = max(_ROW_HEIGHT * len(signals), 2.3 * len(side)) + 1.4
    figure = Figure(figsize=(12 if side else 9, height), layout="constrained")
    columns = figure.add_gridspec(1, 2, width_ratios=(5, 3)) if side else figure.add_gridspec()
    _draw_histories(figure, columns[0], flights, signals, envelope)
    if side:
        _draw_diagrams(figure, columns[1], side, len(side), 1)
    style.add_legend(figure)
    return figure


def histories(flights: Sequence[Flight], envelope: EnvelopeSource = None) -> Figure:
    """Each signal over time with its limits, above the filter's interventions."""
    flights = [as_drawn(flight, envelope) for flight in flights]
    signals = history_signals(flights, envelope)
    figure = Figure(figsize=(11, _ROW_HEIGHT * len(signals) + 1.4), layout="constrained")
    _draw_histories(figure, figure.add_gridspec()[0], flights, signals, envelope)
    style.add_legend(figure)
    return figure


def diagrams(flights: Sequence[Flight], envelope: EnvelopeSource = None) -> Figure | None:
    """The flight path, phase plane, V-n and V-α diagrams and latency; None without any."""
    flights = [as_drawn(flight, envelope) for flight in flights]
    chosen = _diagrams(flights, envelope)
    if any(flight.has("solve_time") or flight.has("latency") for flight in flights):
        chosen.append(partial(panels.latency, flights=flights))
    if not chosen:
        return None
    rows = (len(chosen) + 1) // 2
    figure = Figure(figsize=(11, 3.5 * rows + 0.5), layout="constrained")
    _draw_diagrams(figure, figure.add_gridspec()[0], chosen, rows, 2)
    style.add_legend(figure)
    return figure


def sensors(flights: Sequence[Flight]) -> Figure | None:
    """Each sensor's innovation beside its test ratio and health; None if none was tested."""
    if not (tested := innovations.sensors_tested(flights)):
        return None
    figure = Figure(figsize=(11, _SENSOR_HEIGHT * len(tested) + 1.2), layout="constrained")
    grid = figure.subplots(len(tested), 2, sharex=True, squeeze=False)
    for (left, right), sensor in zip(grid, tested, strict=True):
        innovations.innovation(left, flights, sensor)
        innovations.gating(right, flights, sensor)
        for axes in (left, right):
            style.style_axes(axes)
            axes.set_xlabel(axes.get_xlabel() if sensor == tested[-1] else "")
    grid[0, 0].set_title("Innovation: the reading less the prediction", fontsize=10)
    grid[0, 1].set_title("Its size over the gate's", fontsize=10)
    figure.align_ylabels()
    style.add_legend(figure)
    return figure


def _any_has(flights: Sequence[Flight], *signals: str) -> bool:
    return any(all(map(flight.has, signals)) for flight in flights)


def _leaves_the_pitch_plane(flight: Flight, envelope: EnvelopeSource) -> bool:
    limits = FlightLimits.of(flight, envelope)
    of_the_path = ("roll", "cas", "altitude", "height")
    is_limited = any(limits.stated(flight, name).is_limited for name in of_the_path)
    return bool(
        is_limited or flight.autopilot or (flight.scenario and flight.scenario.sends_controls)
    )


def history_signals(flights: Sequence[Flight], envelope: EnvelopeSource) -> list[str]:
    signals = [name for name in ("alpha", "nz") if _any_has(flights, name)]
    # A model without gravity turns for ever, so its pitch is shown only where it is limited.
    if any(
        flight.has("pitch")
        and (
            flight.model is None
            or flight.model.gravity
            or FlightLimits.of(flight, envelope).trace(flight, "pitch").is_limited
        )
        for flight in flights
    ):
        signals.append("pitch")
    doubted = set().union(*map(health.doubted, flights))
    signals += [
        name for name in ("pitch", "q", "roll", "airspeed") if name in doubted - set(signals)
    ]
    in_space = [flight for flight in flights if _leaves_the_pitch_plane(flight, envelope)]
    of_the_path = ("roll", "cas", *panels.vertical_signals(in_space, envelope))
    signals += [
        name
        for name in (*of_the_path, "elevator", "aileron", "throttle")
        if _any_has(in_space, name) and name not in signals
    ]
    if _any_has(flights, "delta"):
        signals += ["delta", "rate"] if all(flight.is_timed for flight in flights) else ["delta"]
    others = ("q", "airspeed", "roll", "cas", "altitude", "elevator")
    signals = signals or [name for name in others if _any_has(flights, name)]
    if not signals:
        raise FepError(f"{flights[0].name} has no finite sample to draw; {flights[0].source}")
    return signals


def _diagrams(flights: Sequence[Flight], envelope: EnvelopeSource) -> list[Panel]:
    needs = (
        (panels.phase_plane, "alpha", "q"),
        (panels.v_n_diagram, "airspeed", "nz"),
        (panels.v_alpha_diagram, "airspeed", "alpha"),
    )
    chosen = [panel for panel, *signals in needs if _any_has(flights, *signals)]
    in_space = [flight for flight in flights if _leaves_the_pitch_plane(flight, envelope)]
    if _any_has(in_space, "north", "altitude"):
        chosen.insert(0, panels.flight_path)
    return [partial(panel, flights=flights, envelope=envelope) for panel in chosen]


def _draw_histories(
    figure: Figure,
    place: SubplotSpec,
    flights: Sequence[Flight],
    signals: list[str],
    envelope: EnvelopeSource,
) -> None:
    heights = [1.5] + [1.0] * (len(signals) - 1)
    strips: dict[Callable[[Axes, Sequence[Flight]], None], float] = {}
    if innovations.sensors_tested(flights):
        strips[innovations.gating] = 0.6
    if count := sum(len(panels.phases_shown(flight)) for flight in flights):
        strips[panels.flight_phase] = 0.1 + _NAMED_LANE_HEIGHT * count
    if count := sum(len(health.conditions(flight)) for flight in flights):
        strips[panels.sensor_health] = 0.1 + _NAMED_LANE_HEIGHT * count
    if _any_has(flights, "mode"):
        strips[panels.interventions] = 0.1 + _LANE_HEIGHT * len(flights)
    heights += strips.values()
    grid = place.subgridspec(len(heights), 1, height_ratios=heights)
    column = grid.subplots(sharex=True, squeeze=False)[:, 0]
    for axes, signal in zip(column, signals, strict=False):
        panels.time_history(axes, flights, signal, envelope=envelope)
    for axes, strip in zip(column[len(signals) :], strips, strict=True):
        strip(axes, flights)
    for axes in column:
        style.style_axes(axes)
        axes.label_outer()
    figure.align_ylabels(column)


def _draw_diagrams(
    figure: Figure, place: SubplotSpec, chosen: list[Panel], rows: int, columns: int
) -> None:
    grid = place.subgridspec(rows, columns)
    for index, panel in enumerate(chosen):
        axes = figure.add_subplot(grid[index])
        style.style_axes(axes)
        panel(axes)
