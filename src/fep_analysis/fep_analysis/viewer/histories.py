"""What is drawn over time: signals between their limits, commands, and lanes of states."""

from collections.abc import Mapping

import numpy as np
import rerun as rr

from fep_analysis import panels, style
from fep_analysis.metrics import intervenes
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict import health
from fep_analysis.verdict.limits import FlightLimits
from fep_analysis.viewer.scene import ACTS
from fep_analysis.viewer.sheet import Sheet, changes, rgb
from fep_logs.flight import Flight, Floats, Mask

_DESIRED_PALENESS = 0.6
_MOST_UNMERGED = 4000  # points of a line; beyond that, each pixel shows only its extremes
_QUIET = "#D9D9D9"
_PHASE_COLOURS = {"ground": "#C9B79C", "take-off": "#9FD9C5", "hover": "#E3BBD1"}
_OTHER_PHASE = "#9CC9E8"


def commands(flight: Flight) -> dict[str, dict[str, str]]:
    """For each control that the flight has, the columns of what was desired and what was sent."""
    sent = {"delta": "delta_safe" if flight.has("delta_safe") else "delta"}
    if flight.has("elevator") and not flight.has(sent["delta"]):
        sent = {"elevator": "elevator"}
    sent |= {"aileron": "aileron", "throttle": "throttle"}
    found = {}
    for control, column in sent.items():
        columns = {"sent": column}
        if flight.protection != "none" and control != "elevator":
            columns["desired"] = f"{control}_desired"
        if present := {role: each for role, each in columns.items() if flight.has(each)}:
            found[control] = present
    return found


def draw_signal(sheet: Sheet, limits: FlightLimits, signal: str) -> None:
    flight, root = sheet.flight, f"signals/{signal}/{sheet.key}"
    if not flight.has(signal):
        return
    time, values, lower, upper, _ = limits.trace(flight, signal)
    if signal == "alpha":
        values = panels.in_the_air(flight, time, values)
    scale = SIGNALS[signal].scale
    _line(sheet, f"{root}/value", time, values * scale, flight.name, rgb(sheet.colour), sheet.width)
    for name, limit in (("lower", lower), ("upper", upper)):
        if np.isfinite(limit).any():
            label, colour = f"{flight.name}: {name} limit", rgb(style.VIOLATION)
            _line(sheet, f"{root}/{name}", time, limit * scale, label, colour, 1.0)


def draw_commands(sheet: Sheet) -> None:
    flight = sheet.flight
    for control, columns in commands(flight).items():
        for role, column in columns.items():
            time, values = flight.samples(column)
            paleness, width = (_DESIRED_PALENESS, 3.0) if role == "desired" else (0.0, sheet.width)
            look = f"{flight.name}: {role}", rgb(sheet.colour, paleness), width
            path = f"commands/{control}/{sheet.key}/{role}"
            _line(sheet, path, time, values * SIGNALS[control].scale, *look)


def lanes(flight: Flight) -> list[str]:
    """The lanes of states that the flight has."""
    needs = {"phase": "phase", "filter": "mode", "sensors": "mode"}
    return [] if flight.protection == "none" else [x for x in needs if flight.has(needs[x])]


def draw_lanes(sheet: Sheet) -> None:
    """The phase, why the filter acts, and the sensors' health."""
    flight, present = sheet.flight, lanes(sheet.flight)
    if "phase" in present:
        _lane(sheet, "phase", panels.phases_shown(flight), "flight", _OTHER_PHASE)
    if "filter" in present:
        _lane(sheet, "filter", _causes(flight), "passes", ACTS)
        _lane(sheet, "sensors", health.conditions(flight), "no fault named", style.VIOLATION)


def _line(
    sheet: Sheet,
    path: str,
    time: Floats,
    values: Floats,
    label: str,
    colour: tuple[int, int, int],
    width: float,
) -> None:
    rows = sheet.is_new(time)
    time, values = time[rows], np.where(np.isfinite(values), values, np.nan)[rows]
    if not len(time):
        return
    # No line leads from a landing to the next take-off.
    ends = np.array([since for since, _ in sheet.flight.left_out if time[0] < since < time[-1]])
    places = np.searchsorted(time, ends, "right")
    time, values = np.insert(time, places, ends), np.insert(values, places, np.nan)
    # A stretch of one value needs only its ends. Merged with a neighbour, they would make a ramp.
    is_first = changes(np.nan_to_num(values, nan=np.inf))
    rows = is_first | np.append(is_first[1:], True)
    is_sparse = np.count_nonzero(rows) < _MOST_UNMERGED
    if is_sparse:
        time, values = time[rows], values[rows]
    merging = "Off" if is_sparse else "MinMax"
    look = rr.SeriesLines(names=label, colors=colour, widths=width, aggregation_policy=merging)
    sheet.style(path, look)
    sheet.send(path, time, rr.Scalars.columns(scalars=values))


def _causes(flight: Flight) -> dict[str, Mask]:
    masks: dict[str, Mask] = {}
    for episode in health.interventions(flight, intervenes(flight.mode)):
        rows = masks.setdefault(episode.name.replace("_", " "), np.zeros(len(flight), bool))
        first = np.searchsorted(flight.time, episode.start)
        rows[first : first + episode.samples] = True
    return masks


def _lane(sheet: Sheet, name: str, masks: Mapping[str, Mask], usual: str, colour: str) -> None:
    """Each stretch is labelled with all of the `masks` that hold in it, or else as `usual`."""
    time = sheet.flight.time
    starts = changes(np.zeros(len(time)))
    for mask in masks.values():
        starts |= changes(mask)
    rows = np.flatnonzero(starts)
    labels = np.array(
        [", ".join(key for key, mask in masks.items() if mask[row]) or usual for row in rows]
    )
    path, is_new = f"states/{sheet.key}/{name}", sheet.is_new(time[rows])
    if is_new.any():
        known = np.unique(labels)
        colours = [rgb({**_PHASE_COLOURS, usual: _QUIET}.get(each, colour)) for each in known]
        sheet.restyle(path, rr.StateConfiguration(values=known.tolist(), colors=colours))
    sheet.send(path, time[rows][is_new], rr.StateChange.columns(state=labels[is_new].tolist()))
