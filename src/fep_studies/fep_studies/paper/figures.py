"""The paper's result figures, and one each for the safe step and for windup."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fep_analysis import panels, style
from fep_core import topics
from fep_core.scenario.settings import PROTECTIONS
from fep_logs.flight import Flight
from fep_studies.comparison import barriers, distinct_pens, draw_alpha, draw_step
from fep_studies.paper.experiments import COMPARED, COMPARISONS, GAMMAS
from fep_studies.paper.measures import Flights

_DASHED, _DOTTED, _DASH_DOTTED = (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5))
_NEAR_LIMIT = (9.7, 10.6)


def draw_all(flights: Flights) -> Iterator[tuple[str, Figure]]:
    """Each figure with its name."""
    figures = {
        "gains": _gains(flights),
        "tuning": _tuning(flights),
        **{name: _comparison(flights, name) for name in COMPARISONS},
        "safe_step": _safe_step(flights),
        "windup": _windup(flights),
        "sweep": _sweep(flights),
        "sweep_rivals": _sweep_rivals(flights),
        "envelope": _envelope(flights),
    }
    for name, figure in figures.items():
        for axes in figure.axes:
            if not axes.get_xticklabels():  # it shares the time of the panel below
                axes.set_xlabel("")
        style.add_legend(figure, columns=9)
        yield name, figure


def _pen(protection: str, label: str, dashes: object = "-") -> style.Pen:
    return {"color": style.COLOURS[protection], "label": label, "linestyle": dashes}


def _history(axes: Axes, flights: Sequence[Flight], signal: str, pens: Sequence[style.Pen]) -> None:
    """Scaled to the flights, so that a limit which is far away lies outside the frame."""
    panels.time_history(axes, flights, signal, pens=pens)
    labels = {pen["label"] for pen in pens} | {"Reference"}
    drawn = np.concatenate([line.get_ydata() for line in axes.lines if line.get_label() in labels])
    room = 0.07 * np.ptp(drawn)
    axes.set_ylim(drawn.min() - room, drawn.max() + room)


def _gains(flights: Flights) -> Figure:
    figure, grid = style.new_figure(3, 2, size=(10, 6.5), sharex="col")
    for column, (gains, seconds) in zip(
        grid.T, (("conservative", 15), ("aggressive", 1.5)), strict=True
    ):
        for axes, signal in zip(column, ("alpha", "q", "delta"), strict=True):
            _history(axes, [flights[f"gains-{gains}"]], signal, [_pen("none", "Unprotected")])
            for limit in [line for line in axes.lines if line.get_label() == "Limit"]:
                limit.remove()
        column[0].set(title=f"{gains.capitalize()} gains", xlim=(0, seconds))
    return figure


def _tuning(flights: Flights) -> Figure:
    figure, grid = style.new_figure(2, 2, size=(10, 6))
    tuned = [flights[f"tuning-{first}_{second}"] for first, second in GAMMAS]
    dashes = (_DOTTED, "-", _DASH_DOTTED, _DASHED)
    pens = [_pen("cbf", f"γ = {pair}", each) for pair, each in zip(GAMMAS, dashes, strict=True)]
    (alpha, delta), (rate, start) = grid
    for axes, signal in ((alpha, "alpha"), (delta, "delta"), (rate, "rate")):
        _history(axes, tuned, signal, pens)
        axes.set_xlim(0, 6)
    fine = {**_pen("cbf", "γ = (3, 5) at 1 kHz", ""), "marker": "o", "markersize": 2.5}
    _history(start, [*tuned, flights["tuning-3_5_at_1khz"]], "rate", [*pens, fine])
    start.set_xlim(0, 0.05)
    return figure


def _comparison(flights: Flights, scenario: str) -> Figure:
    figure, grid = style.new_figure(2, 2, size=(10, 6.5))
    (transient, whole), (phase, close) = grid
    drawn = [
        flights[f"{scenario}-{name}"]
        for name in ("rc_conservative", *COMPARED, *PROTECTIONS.classes)
    ]
    pens = [_pen("rc", "RC, conservative", _DASH_DOTTED), *distinct_pens(drawn[1:])]
    draw_step(transient, whole, drawn, pens)
    panels.phase_plane(phase, drawn, pens=pens)
    phase.set_xlim(left=-0.5)
    draw_alpha(close, drawn, pens)
    close.set_ylim(*_NEAR_LIMIT)
    titles = ("The first moments", "The whole run", "Phase plane", "Near the limit")
    for axes, title in zip(grid.flat, titles, strict=True):
        axes.set_title(title, loc="left", fontsize=10)
    return figure


def _safe_step(flights: Flights) -> Figure:
    figure, grid = style.new_figure(1, 2, size=(10, 3.6))
    drawn = [flights[f"safe_step-{name}"] for name in ("none", "mbcf", "cbf", "backup")]
    pens = distinct_pens(drawn)
    pens[-1]["linestyle"] = _DASHED  # it lies on the unprotected flight
    for axes, signal in zip(grid[0], ("alpha", "delta"), strict=True):
        _history(axes, drawn, signal, pens)
        axes.set_xlim(0, 2)
    grid[0, 0].set_ylim(0, 10.5)
    return figure


def _windup(flights: Flights) -> Figure:
    figure, grid = style.new_figure(2, 1, size=(9, 5.4), sharex=True)
    alpha, integral = grid[:, 0]
    pens = {
        "unprotected": _pen("cbf", "No windup protection", _DASHED),
        "protected": _pen("cbf", "Windup protection"),
        "no_integrator": {**_pen("cbf", "No integrator", _DOTTED), "color": style.LIMIT},
    }
    drawn = [flights[f"windup-{name}"] for name in pens]
    _history(alpha, drawn, "alpha", list(pens.values()))
    for flight, pen in zip(drawn, pens.values(), strict=True):
        status = flight.messages(topics.CONTROLLER_STATUS)
        integral.plot(status["time"], np.degrees(status["integral"]), **pen)
    integral.set(xlabel="Time [s]", ylabel="Integral term [°/s]")
    return figure


def _sweep(flights: Flights) -> Figure:
    figure, grid = style.new_figure(3, 2, size=(11, 7.5), sharex=True)
    flight = flights["sweep-cbf"]
    (alpha, load), (upper, lower), (delta, speed) = grid
    for axes, signal in ((alpha, "alpha"), (load, "nz"), (delta, "delta"), (speed, "airspeed")):
        panels.time_history(axes, flight, signal)
    for axes, name, barrier in zip((upper, lower), ("h₁", "h₂"), barriers(flight), strict=True):
        axes.plot(flight.time, barrier, color=style.COLOURS["cbf"], linewidth=style.LINE_WIDTH)
        style.limit_line(axes, flight.time[[0, -1]], 0.0)
        axes.set_ylabel(f"Barrier {name} [°]")
    return figure


def _sweep_rivals(flights: Flights) -> Figure:
    figure, grid = style.new_figure(4, 1, size=(9, 7), sharex=True, sharey=True)
    pens = {
        "cbf": _pen("cbf", "CBF"),
        "cbf_constant_limits": _pen("cbf", "CBF, limits taken as constant", _DASH_DOTTED),
        "mbcf": _pen("mbcf", "MBCF"),
        "backup": _pen("backup", "Backup"),
    }
    for axes, (name, pen) in zip(grid[:, 0], pens.items(), strict=True):
        panels.time_history(axes, flights[f"sweep-{name}"], "nz", pens=[pen])
        axes.set_ylim(9, 10.7)
        axes.set_title(pen["label"], loc="left", fontsize=10)
    return figure


def _envelope(flights: Flights) -> Figure:
    figure, grid = style.new_figure(1, 2, size=(11, 4.2))
    panels.v_n_diagram(grid[0, 0], flights["sweep-cbf"])
    panels.v_alpha_diagram(grid[0, 1], flights["sweep-cbf"])
    return figure
