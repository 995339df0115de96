"""One flight's part of a Rerun recording."""

from typing import Any

import numpy as np
import rerun as rr
from matplotlib.colors import to_rgb

from fep_analysis import panels
from fep_logs.flight import Flight, Floats, Mask

Colour = tuple[int, int, int]


def rgb(colour: str, paleness: float = 0.0) -> Colour:
    red, green, blue = (round(255 * (part + (1 - part) * paleness)) for part in to_rgb(colour))
    return red, green, blue


def changes(values: Any) -> Mask:
    """The first row, and each that differs from the one before."""
    return np.append(True, values[1:] != values[:-1])[: len(values)]


class Sheet:
    """Sends columns on the shared timeline. Of a flight that grows, each row is sent once.

    Attributes:
        key: The flight's part of each entity's path.
        sent_until: The time of the last row that the viewer has.
    """

    def __init__(
        self,
        recording: rr.RecordingStream,
        flight: Flight,
        key: str,
        colour: str,
        *,
        is_first: bool,
    ) -> None:
        self.flight, self.key, self.colour = flight, key, colour
        self.width = 2.0 if is_first else 1.0  # so that it shows from under its twin
        self.sent_until = -np.inf
        self._recording = recording
        self._styled: set[str] = set()

    def is_new(self, time: Floats) -> Mask:
        return time > self.sent_until

    def style(self, path: str, look: Any) -> None:
        """What holds at all times."""
        if path not in self._styled:
            self.restyle(path, look)

    def restyle(self, path: str, look: Any) -> None:
        self._styled.add(path)
        self._recording.log(path, look, static=True)
        self._recording.flush()  # or it would wait in a batch, and come after the data

    def send(self, path: str, time: Floats, columns: Any) -> None:
        if not len(time):
            return
        if self.flight.is_timed:
            index = rr.TimeColumn("time", duration=time - panels.origin(self.flight))
        else:
            index = rr.TimeColumn("row", sequence=time.astype(np.int64))
        self._recording.send_columns(path, [index], columns)
