"""What the nodes said of themselves: interventions, faults, limits given up, time disengaged."""

from collections.abc import Mapping

import numpy as np

from fep_analysis.verdict.continuity import lasting
from fep_analysis.verdict.results import Episode
from fep_core import topics
from fep_core.records import Cause, Delivery, Mode, Signal
from fep_logs.clocks import stretches
from fep_logs.flight import Flight, Floats, Mask

SENSOR = "sensor_"
"""How the name of a sensor's fault begins."""
DISAGREE = Cause.SENSOR_DISAGREE.name.lower()
_SHORTEST_PAUSE_S = 0.25  # between two interventions for one cause


def flagged(column: Floats) -> dict[str, Mask]:
    """For each signal that a column of `Signal` flags ever holds, the rows that hold it."""
    if not np.any(column > 0):
        return {}
    flags = np.nan_to_num(column).clip(0, 2**53).astype(np.int64)
    masks = {str(signal.name).lower(): flags & signal.value > 0 for signal in Signal}
    return {name: mask for name, mask in masks.items() if mask.any()}


def faulted(flight: Flight) -> dict[str, Mask]:
    """The rows of each fault that the filter named, or with which a command reached the plant."""
    codes = [
        *((cause.name, flight.cause, cause.value) for cause in Cause if cause.is_fault),
        *((f"command_{kind.name}", flight.delivery, kind.value) for kind in Delivery if kind),
    ]
    masks = {name.lower(): rows for name, column, code in codes if (rows := column == code).any()}
    # A status names one cause at a time, and the estimate every sensor.
    sensors = {SENSOR + name: rows for name, rows in flagged(flight.failed).items()}
    for name, rows in {**sensors, DISAGREE: flight.disputed > 0}.items():
        if rows.any():
            masks[name] = rows | masks.get(name, False)
    return masks


def plugin_failure(flight: Flight) -> str:
    """What to say if the backup law flew for a plug-in, which must not get the credit for it."""
    scenario, causes = flight.scenario, [cause for cause in Cause if "PLUGIN" in cause.name]
    if scenario and scenario.controller.is_plugin and not scenario.faults:
        causes += [Cause.DESIRED_NOT_FINITE, Cause.DESIRED_ABSURD]
    rows = np.flatnonzero(np.isin(flight.cause, causes))
    if not len(rows):
        return ""
    name = Cause(int(flight.cause[rows[0]])).name.lower()
    return f"a plug-in failed in {len(rows)} steps, first at {flight.time[rows[0]]:g} s ({name})"


def disengaged(flight: Flight) -> Mask:
    """The rows in which the filter was switched off."""
    rows: Mask = (flight.mode == Mode.DISENGAGED) | (flight.engaged == 0)
    return rows


def doubted(flight: Flight) -> set[str]:
    """The signals whose sensors the filter doubted, or the scenario made fail."""
    injected = flight.scenario.sensor_faults if flight.scenario else ()
    return {*flagged(flight.failed), *flagged(flight.disputed), *(f.sensor for f in injected)}


def conditions(flight: Flight) -> dict[str, Mask]:
    """The rows of each way in which the protection was less than whole, under a short name."""
    masks = {
        name.replace("_", " "): rows
        for name, rows in faulted(flight).items()
        if name.startswith(SENSOR)
    }
    is_off = disengaged(flight)
    masks |= {f"no {name} limit": rows & ~is_off for name, rows in flagged(flight.given_up).items()}
    return {name: rows for name, rows in {**masks, "disengaged": is_off}.items() if rows.any()}


def episodes(flight: Flight, masks: Mapping[str, Mask]) -> tuple[Episode, ...]:
    """Each stretch of rows under its mask's name, in the order in which they begin."""
    found: list[Episode] = []
    for name, mask in masks.items():
        firsts, stops = stretches(mask)
        found += map(
            Episode,
            [name] * len(firsts),
            flight.time[firsts].tolist(),
            lasting(flight.time, firsts, stops).tolist(),
            (stops - firsts).tolist(),
        )
    return tuple(sorted(found, key=lambda episode: episode.start))


def interventions(flight: Flight, acts: Mask) -> tuple[Episode, ...]:
    """The stretches in which the filter `acts`, for each cause that moved one of the controls."""
    if not acts.any():
        return ()
    causes, path = np.nan_to_num(flight.cause), flight.messages(topics.PATH_STATUS)
    levers = (path["aileron_cause"], path["throttle_cause"])
    masks = {}
    for code in set(np.unique(causes[acts])).union(*(np.unique(c[c > 0]) for c in levers)):
        rows = causes == code
        if code:
            rows |= np.isin(flight.step, path["step"][(levers[0] == code) | (levers[1] == code)])
        masks[_reason(code)] = _bridged(flight.time, acts & rows)
    return episodes(flight, dict(sorted(masks.items())))


def _reason(code: float) -> str:
    name = next((cause.name.lower() for cause in Cause if cause and cause == code), "unnamed")
    # A failed sensor moves nothing. In the status it only takes the place of the limit that does.
    return f"a_limit_despite_{name}" if name.startswith(SENSOR) else name


def _bridged(time: Floats, mask: Mask) -> Mask:
    """With its short pauses filled."""
    firsts, stops = stretches(mask)
    is_short = time[firsts[1:]] - time[stops[:-1]] < _SHORTEST_PAUSE_S
    edges = np.zeros(len(mask) + 1, int)
    edges[stops[:-1][is_short]], edges[firsts[1:][is_short]] = 1, -1
    bridged: Mask = mask | (edges.cumsum()[:-1] > 0)
    return bridged
