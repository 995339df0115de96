"""Any log as the filter's inputs: at its rate, with the sensors and the noise that the log has."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fep_analysis.readings import (
    SLOWEST_HZ,
    Readings,
    during,
    in_the_air,
    readings_of,
    sensor_noise,
)
from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.records import STATE_SIGNALS, Navigation, PlantState
from fep_core.scenario.needed_rate import needed_rate
from fep_core.scenario.onboard import Onboard
from fep_logs.airborne import within
from fep_logs.clocks import stretches
from fep_logs.flight import NAVIGATION_SIGNALS, Flight, Floats, Span
from fep_logs.series import Series
from fep_sim.replay.inputs import Turn

_RATES_HZ = (50, 100)  # between these the filter runs at the log's own rate
_LONGEST_PAUSE_S, _LONGEST_PAUSE_PERIODS = 0.5, 5
_SAMPLE_S = 60.0
_SLOWEST = 0.3  # of the airframe's airspeed; below it the aircraft stands or hovers
_SMOOTHING_S = 0.3  # of what is differentiated


class ForeignLog:
    """The attributes are the filter's settings for this log, and what was assumed on the way."""

    def __init__(
        self,
        flight: Flight,
        onboard: Onboard,
        stated: Collection[str],
        mapped: Collection[str],
        most_s: float = math.inf,
    ) -> None:
        """`stated` are the scenario's keys. Of a log over `most_s`, some minutes are taken."""
        airframe, self.notes = onboard.model, list[str]()
        stops = sorted(np.radians(airframe.deflection_deg).tolist(), reverse=_is_nose_up(airframe))
        self._readings = readings = readings_of(flight, (stops[0], stops[1]), mapped)
        _require_signals(flight, readings, airframe)
        self._desired, self._flown = self._commands(flight, airframe, "actuator" in stated)
        self._spans = _sampled(_unbroken_flight(flight, readings, airframe), most_s)
        self.samples = sum(len(_during(readings["q"], span)) for span in self._spans)
        if not self.samples:
            raise FepError(f"{flight.name} has no two samples in a row to replay")
        if readings["q"].period > 1 / SLOWEST_HZ:
            self.notes.append(
                f"at {1 / readings['q'].period:.1f} Hz the log misses most of the motion in pitch, "
                "so the filter may doubt sensors that were sound"
            )
        onboard, note = onboard.with_stall_speed(flight.autopilot and flight.autopilot.stall_speed)
        self.notes += filter(None, [note])
        self.onboard = self._fitted(onboard, "rate_hz" in stated)
        self.steps = sum(len(self._grid(*span)) for span in self._spans)

    def stretches(self) -> Iterator[Iterator[Turn]]:
        """Each unbroken part of the flight, for a filter of its own."""
        return (self._turns(self._grid(*span)) for span in self._spans)

    def _grid(self, start: float, end: float) -> Floats:
        rate = self.onboard.rate_hz
        return start + np.arange(int((end - start) * rate + 1e-6) + 1) / rate

    def _commands(
        self, flight: Flight, airframe: Airframe, knows_actuator: bool
    ) -> tuple[Series, Series]:
        """What was asked of the filter, and what went to the actuator."""
        command, delta = self._readings["command"], self._readings["delta"]
        if command:
            asked = Series.of(flight, "delta_desired")
            is_apart = len(asked.time) == len(command.time)  # as in the export of a filtered run
            desired = asked._replace(time=command.time) if is_apart else command
            if delta and not knows_actuator:
                self.notes.append("the scenario has no `actuator`, so a jammed surface is not seen")
            return desired, delta if delta and not knows_actuator else command
        if delta:
            self.notes.append("no command is logged, so the surface's angle stands in for it")
            return delta, delta
        self.notes.append("no elevator is logged, so the one that explains the motion is taken")
        implied = _implied_deflection(self._readings, airframe)
        return implied, implied

    def _fitted(self, onboard: Onboard, has_rate: bool) -> Onboard:
        readings = self._readings
        keys: dict[str, Any] = dict(onboard)
        if not has_rate:
            own = np.clip(round(1 / readings["q"].period), *_RATES_HZ)
            fastest = float(np.quantile(readings["airspeed"].values, 0.99))
            keys["rate_hz"] = max(int(own), needed_rate(onboard, fastest))
        present = {"alpha": "alpha", "delta": "delta", "navigation": "altitude"}
        absent = {key for key, name in present.items() if not readings[name]}
        absent -= {"navigation"} if readings["v_down"] else set()
        keys["sensors"] = onboard.sensors.model_copy(
            update={"absent": tuple(sorted(absent | set(onboard.sensors.absent)))}
        )
        found = sensor_noise(during(readings, self._spans))
        keys["noise"] = {key: max(value, getattr(found, key)) for key, value in onboard.noise}
        lacking = f", without {', '.join(sorted(absent))}" if absent else ""
        self.notes.append(
            f"the filter runs at {keys['rate_hz']:g} Hz on the interpolated log{lacking}, "
            "and expects at least the noise that the log has"
        )
        return validate(Onboard, keys, "the scenario, on this log")

    def _turns(self, time: Floats) -> Iterator[Turn]:
        period, readings = 1 / self.onboard.rate_hz, self._readings

        def rows(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
            for first in range(0, len(time), 10_000):  # as lists, an hour would fill the memory
                yield from zip(
                    *(each[first : first + 10_000].tolist() for each in columns), strict=True
                )

        state = {name: _resampled(readings[name], time, period) for name in STATE_SIGNALS}
        state |= {name: np.zeros(len(time)) for name in ("pitch", "roll") if not readings[name]}
        state["roll"] = (state["roll"] + math.pi) % math.tau - math.pi
        density, steps = np.nan_to_num(readings["density"].at(time)), np.arange(len(time))
        states = rows(time, steps, *state.values(), density)
        fixes = rows(
            time, steps, *(_resampled(readings[n], time, period) for n in NAVIGATION_SIGNALS)
        )
        inputs = (self._desired, self._flown, readings["aileron"], readings["throttle"])
        commands = rows(*(series.at(time + period / 2) for series in inputs))
        navigates = "navigation" not in self.onboard.sensors.absent
        for values, fix, (desired, flown, aileron, throttle) in zip(
            states, fixes, commands, strict=True
        ):
            news: list[Navigation | PlantState] = [Navigation(*fix)] if navigates else []
            news.append(PlantState(*values))
            controls = (min(max(aileron, -1.0), 1.0), min(max(throttle, 0.0), 1.0))
            yield Turn(news, desired, None, math.nan, controls=controls, flown=(flown, *controls))


def _is_nose_up(airframe: Airframe) -> bool:
    """Whether a positive deflection raises the nose."""
    return airframe.dynamics(airframe.airspeed_mps).m_delta > 0


def _require_signals(flight: Flight, readings: Readings, airframe: Airframe) -> None:
    if not flight.is_timed:
        raise FepError(f"{flight.name} has no times; give --map time=COLUMN:UNIT")
    for name in ("q", "nz", "airspeed", "pitch")[: 4 if airframe.gravity else 3]:
        if len(readings[name].time) < 2:
            how = flight.how_to_get(name)
            raise FepError(
                f"{flight.name} has no {name}, which the filter needs; {how}; {flight.source}"
            )


def _longest_pause(series: Series) -> float:
    return max(_LONGEST_PAUSE_S, _LONGEST_PAUSE_PERIODS * series.period)


def _unbroken_flight(flight: Flight, readings: Readings, airframe: Airframe) -> list[Span]:
    """Where one sensor pauses the filter is to notice. Where all do, the log has a gap."""
    time = np.unique(np.concatenate([readings[name].time for name in ("q", "nz", "pitch")]))
    is_flying = within(time, in_the_air(flight, readings))
    if not np.any(readings["airspeed"].at(time[is_flying]) > _SLOWEST * airframe.airspeed_mps):
        raise FepError(
            f"{flight.name} has no flight at even {_SLOWEST:.0%} of the "
            f"{airframe.airspeed_mps:g} m/s of {airframe.name}, so there is nothing to replay"
        )
    goes_on = is_flying[:-1] & is_flying[1:] & (np.diff(time) < _longest_pause(readings["q"]))
    spans = [(time[first], time[stop]) for first, stop in zip(*stretches(goes_on), strict=True)]
    for name in STATE_SIGNALS:
        spans = [_between_samples(span, readings[name]) for span in spans]
    return [(start, end) for start, end in spans if start < end]


def _sampled(spans: list[Span], most_s: float) -> list[Span]:
    if sum(end - start for start, end in spans) <= most_s:
        return spans
    parts = [
        (x, min(x + _SAMPLE_S, end))
        for start, end in spans
        for x in np.arange(start, end, _SAMPLE_S).tolist()
    ]
    places = np.linspace(0, len(parts), round(most_s / _SAMPLE_S), endpoint=False).astype(int)
    return [parts[place] for place in np.unique(places)]


def _during(series: Series, span: Span) -> Floats:
    return series.time[(span[0] <= series.time) & (series.time <= span[1])]


def _between_samples(span: Span, series: Series) -> Span:
    """Before a slow sensor's first sample there is nothing to interpolate, and it seems frozen."""
    start, end = span
    own, pause = _during(series, span), _longest_pause(series)
    if not len(own):
        return span
    return own[0] if own[0] - start < pause else start, own[-1] if end - own[-1] < pause else end


def _resampled(series: Series, time: Floats, period: float) -> Floats:
    """NaN where the sensor was silent."""
    return series.smoothed(2 * period).near(time, _longest_pause(series) / 2)


def _implied_deflection(readings: Readings, airframe: Airframe) -> Series:
    """From the equations of lift and moment, with α taken out."""
    time, q, _ = readings["q"].smoothed(_SMOOTHING_S)
    speed, density = readings["airspeed"].smoothed(1.0).at(time), readings["density"].at(time)
    model = airframe.dynamics(airframe.airspeed_mps)
    ratio = np.maximum(speed / model.airspeed, _SLOWEST)
    scale = ratio * np.nan_to_num(density / airframe.density_kgm3, nan=1.0)
    load = readings["nz"].smoothed(_SMOOTHING_S).at(time)
    lift = -GRAVITY * load / (model.airspeed * ratio * scale) - model.z_0
    moment = np.gradient(q, time) / (scale * ratio) - model.m_q * q / ratio - model.m_0
    per_lift = model.m_alpha / model.z_alpha
    delta = (moment - per_lift * lift) / (model.m_delta - per_lift * model.z_delta)
    return Series(time, np.clip(delta, *np.radians(airframe.deflection_deg)))
