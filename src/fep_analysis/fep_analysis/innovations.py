"""Panels of how each sensor compared with the filter's estimate."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fep_analysis import style
from fep_analysis.panels import Flights, Pens, origin, outline, time_label, with_pens
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict import health
from fep_core import topics
from fep_core.records import Signal
from fep_logs.flight import Flight, Floats

_SHOWN = {**SIGNALS, "navigation": SIGNALS["airspeed"]._replace(title="Velocity")}
_SENSORS = [str(signal.name).lower() for signal in Signal]
_GATE = 1.0
_MOST_RATIO = 3.0  # a failed sensor's is far beyond, and leaves the panel


def sensors_tested(flights: Sequence[Flight]) -> list[str]:
    """Those that have a test ratio in any of the flights."""
    return [
        sensor
        for sensor in _SENSORS
        if any(np.isfinite(_column(flight, f"{sensor}_test_ratio")).any() for flight in flights)
    ]


def innovation(axes: Axes, flights: Flights, sensor: str, *, pens: Pens = None) -> None:
    """The reading less the predicted one."""
    shown = _SHOWN[sensor]
    for flight, pen in with_pens(flights, pens):
        _draw(axes, flight, pen, _column(flight, f"{sensor}_innovation") * shown.scale)
    axes.set_ylabel(f"{shown.title}\n[{shown.unit}]")


def gating(axes: Axes, flights: Flights, sensor: str = "", *, pens: Pens = None) -> None:
    """A sensor's test ratio, shaded while it is named or disputed; by default the worst."""
    for flight, pen in with_pens(flights, pens):
        ratios = [
            _column(flight, f"{name}_test_ratio") for name in ([sensor] if sensor else _SENSORS)
        ]
        _draw(axes, flight, pen, np.fmax.reduce(ratios))
        time = flight.time - origin(flight)
        for flags, label in ((flight.failed, "Named"), (flight.disputed, "Disputed")):
            if (rows := health.flagged(flags).get(sensor)) is not None:
                colour = style.VIOLATION if flags is flight.failed else style.SENSOR
                style.shade_times(axes, time, rows, color=colour, alpha=0.25, label=label)
        style.limit_line(axes, time[[0, -1]], [_GATE, _GATE], "Gate", color=style.SENSOR)
    axes.set_ylim(0, min(max(axes.get_ylim()[1], 1.2 * _GATE), _MOST_RATIO))
    axes.set_ylabel("Test ratio" if sensor else "Worst test\nratio")


def _column(flight: Flight, name: str) -> Floats:
    return flight.messages(topics.INNOVATIONS)[name]


def _draw(axes: Axes, flight: Flight, pen: style.Pen, values: Floats) -> None:
    if np.isfinite(values).any():
        # The filter tests nothing on the ground, and no line leads across that time.
        pauses = np.flatnonzero(np.diff(_column(flight, "step")) > 1) + 1
        rows = outline(values)
        breaks = np.searchsorted(rows, pauses)
        time = np.insert(_column(flight, "time")[rows] - origin(flight), breaks, np.nan)
        axes.plot(time, np.insert(values[rows], breaks, np.nan), **{"linewidth": 0.8, **pen})
    axes.set_xlabel(time_label(flight))
    axes.margins(x=0)
