"""Flights as one Rerun recording, on one timeline."""

import re
from collections.abc import Sequence

import numpy as np
import rerun as rr

from fep_analysis import figures, panels, style
from fep_analysis.verdict.judging import as_drawn
from fep_analysis.verdict.limits import EnvelopeSource, FlightLimits
from fep_analysis.viewer import histories
from fep_analysis.viewer.layout import Layout
from fep_analysis.viewer.scene import ACTS, draw_scene
from fep_analysis.viewer.sheet import Sheet
from fep_analysis.viewer.track import Track
from fep_core.errors import FepError
from fep_logs.flight import Flight

APPLICATION = "fep view"
"""In every saved file."""

_SPARE_COLOURS = ("#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#7A3E9D", "#666666")
_LONGEST_S = 9e9  # Rerun counts nanoseconds in 64 bits
_CONTROLS = ("delta", "rate", "elevator", "aileron", "throttle")


class Viewer:
    """Give `recording` somewhere to go, and then call `show`."""

    def __init__(self, envelope: EnvelopeSource = None, *, is_live: bool = False) -> None:
        rr.set_strict_mode(True)  # or data that it cannot take would only be missing
        self.recording = rr.RecordingStream(APPLICATION, default_enabled=True)
        self._envelope, self._is_live = envelope, is_live
        self._sheets: list[Sheet] = []
        self._layout: Layout | None = None

    def show(self, flights: Sequence[Flight]) -> None:
        """Call it again with the same flights first, and it sends what they have gained."""
        if len({flight.is_timed for flight in flights}) > 1:
            raise FepError("a log without times cannot share a timeline with one that has them")
        for flight in flights:
            if not np.all(np.abs(flight.time - panels.origin(flight)) < _LONGEST_S):
                raise FepError(f"{flight.name}: its times span centuries; check their unit")
        limits = [FlightLimits.of(flight, self._envelope) for flight in flights]
        flights = [as_drawn(flight, self._envelope) for flight in flights]
        drawn = figures.history_signals(flights, self._envelope)
        signals = [name for name in drawn if name not in _CONTROLS]
        sheets = [self._sheet(number, flight) for number, flight in enumerate(flights)]
        tracks = {
            sheet.key: track
            for sheet, own in zip(sheets, limits, strict=True)
            if (track := Track.of(sheet.flight, own))
        }
        layout = Layout.of(sheets, tracks, signals, self._is_live)
        if layout != self._layout:  # first, so that it holds while a long log loads
            self._layout = layout
            self.recording.send_blueprint(layout.blueprint())
        for sheet, own in zip(sheets, limits, strict=True):
            if not sheet.is_new(sheet.flight.time).any():
                continue
            histories.draw_lanes(sheet)
            for signal in signals:
                histories.draw_signal(sheet, own, signal)
            histories.draw_commands(sheet)
            if sheet.key in tracks:
                draw_scene(sheet, tracks[sheet.key], layout.spans(sheet.flight))
            sheet.sent_until = sheet.flight.time.max()

    def _sheet(self, number: int, flight: Flight) -> Sheet:
        if number == len(self._sheets):
            taken = {ACTS, *(sheet.colour for sheet in self._sheets)}
            choices = (style.pens([flight])[0]["color"], *_SPARE_COLOURS)
            colour = next((each for each in choices if each not in taken), choices[0])
            key = re.sub(r"[^\w-]+", "_", flight.name, flags=re.ASCII).strip("_") or "flight"
            if any(sheet.key == key for sheet in self._sheets):
                key += f"_{number + 1}"
            self._sheets.append(Sheet(self.recording, flight, key, colour, is_first=not number))
        self._sheets[number].flight = flight
        return self._sheets[number]


def as_file(flights: Sequence[Flight], envelope: EnvelopeSource = None) -> bytes:
    """The content of an .rrd file. Rerun's own writer would wait for ever on a full disk."""
    viewer = Viewer(envelope)
    stream = rr.binary_stream(viewer.recording)
    try:
        viewer.show(flights)
    finally:
        content = stream.read()  # or Rerun would add a warning of its own to an error
    return bytes(content)
