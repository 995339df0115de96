"""The link between the autopilot and the companion, which may lose and delay packets."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from fep_core.scenario.ardupilot import LinkSettings

_V2, _V2_OVERHEAD, _V1_OVERHEAD, _SIGNATURE = 0xFD, 12, 8, 13  # a first byte, and lengths


class Wire:
    """One direction. Half of the delay is in each."""

    def __init__(self, settings: LinkSettings, seed: tuple[int, ...]) -> None:
        self._loss, self.delay = settings.loss, settings.delay_s / 2
        self._draws = np.random.default_rng(seed)
        self._unframed = b""
        self._on_the_way: deque[tuple[float, bytes]] = deque()

    def put(self, data: bytes, now: float) -> None:
        """Take a stream of whole and partial MAVLink packets."""
        data = self._unframed + data
        while len(data) >= (length := _length(data)):
            packet, data = data[: int(length)], data[int(length) :]
            if not self._loss or self._draws.random() >= self._loss:
                self._on_the_way.append((now + self.delay, packet))
        self._unframed = data

    def arrivals(self, now: float) -> Iterator[bytes]:
        while self._on_the_way and self._on_the_way[0][0] <= now + 1e-9:
            yield self._on_the_way.popleft()[1]


def _length(data: bytes) -> float:
    """Of the packet at the start. Any other byte, as of the text at boot, passes on its own."""
    if len(data) < 3:
        return math.inf
    if data[0] == _V2:
        return data[1] + _V2_OVERHEAD + _SIGNATURE * (data[2] & 1)
    return data[1] + _V1_OVERHEAD if data[0] == _V2 + 1 else 1
