"""The autopilot's parameters, fetched whole over a link that loses packets."""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_bridge.mavlink.protocol import AUTOPILOT
from fep_logs.flight import Columns
from fep_logs.formats.autopilot.log import Log

_PAUSE_S = 0.3  # in the list, after which what is missing is asked for
_AT_ONCE = 15  # ArduPilot queues 20 requests


class Parameters(Log):
    """A log with no messages, so that the readers of logs' parameters serve the link as well."""

    def __init__(self, system: int, *, is_px4: bool) -> None:
        super().__init__(Path())
        self.is_px4, self._system = is_px4, system
        self._indices: set[int] = set()
        self._count, self._heard_at = math.inf, -math.inf

    @property
    def are_whole(self) -> bool:
        return len(self._indices) >= self._count

    def value(self, name: str, default: float = 0.0) -> float:
        found = self.parameter(name)
        return default if found is None else found

    def take(self, message: Any, now: float) -> None:
        """A `PARAM_VALUE`: of the list, or the news of a change."""
        value = message.param_value
        if self.is_px4 and message.param_type != dialect.MAV_PARAM_TYPE_REAL32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))  # PX4 sends an integer's bytes
        if math.isfinite(value):
            self.parameters[message.param_id] = [(0.0, value)]
        if message.param_index < message.param_count and not self.are_whole:
            self._indices.add(message.param_index)
            self._count, self._heard_at = message.param_count, now

    def requests(self, now: float) -> Iterator[Any]:
        """The messages that are due."""
        if self.are_whole or now - self._heard_at < _PAUSE_S:
            return
        self._heard_at = now
        if len(self._indices) < self._count / 2:
            yield dialect.MAVLink_param_request_list_message(self._system, AUTOPILOT)
            return
        for index in sorted(set(range(int(self._count))) - self._indices)[:_AT_ONCE]:
            yield dialect.MAVLink_param_request_read_message(self._system, AUTOPILOT, b"", index)

    def fields(self, name: str) -> list[str]:
        return []

    def _decode(self, name: str) -> dict[int, Columns]:
        return {}
