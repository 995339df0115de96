"""A UDP or a serial port, opened by pymavlink."""

import os
import select
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pymavlink import mavutil

from fep_core.errors import FepError

_MOST_BYTES = 4096
_MOST_READS = 200  # at a time; a flood must not keep the node from its other work


class Port:
    """A serial port that has gone, as when the autopilot reboots on USB, is opened again."""

    def __init__(self, link: str) -> None:
        self._link, self._is_serial = link, not link.startswith("udp")
        self._connection = self._opened()

    def read(self, timeout: float) -> Iterator[bytes]:
        """What has come, after waiting so long for the first of it."""
        try:
            for count in range(_MOST_READS):
                if not select.select([self._connection.fd], [], [], 0 if count else timeout)[0]:
                    return
                yield self._connection.recv(_MOST_BYTES) or b""
        except OSError:
            time.sleep(timeout)
            with suppress(FepError):
                gone, self._connection = self._connection, self._opened()
                gone.close()

    def write(self, packet: bytes) -> None:
        """One that cannot be sent at once is lost, as on any link."""
        with suppress(OSError):
            if self._is_serial:
                os.write(self._connection.fd, packet)
            else:
                self._connection.write(packet)

    def close(self) -> None:
        self._connection.close()

    def _opened(self) -> Any:
        # A serial port by its class, or pymavlink would read a file of that name, or even run it.
        open_link = mavutil.mavserial if self._is_serial else mavutil.mavlink_connection
        try:
            return open_link(self._link)
        except (OSError, ValueError, OverflowError) as error:
            number = getattr(error, "errno", None) or 0
            reason = os.strerror(number) if number > 0 else error
            raise FepError(f"mavlink.link: cannot open {self._link}: {reason}") from None
