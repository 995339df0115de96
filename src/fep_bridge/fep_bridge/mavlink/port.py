"""A UDP or a serial port, opened by pymavlink."""

import select
import time
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from io import StringIO

from pymavlink import mavutil

from fep_core.errors import FepError

_MOST_BYTES = 4096
_MOST_READS = 200  # at a time; a flood must not keep the node from its other work


class Port:
    """A serial port that has gone, as when the autopilot reboots on USB, is opened again."""

    def __init__(self, link: str) -> None:
        self._is_serial = not link.startswith("udp")
        try:
            if self._is_serial:  # by its class, or a file of that name would be read, or even run
                self._connection = mavutil.mavserial(link)
                self._connection.port.write_timeout = 0
            else:
                self._connection = mavutil.mavlink_connection(link)
        except (OSError, ValueError, OverflowError) as error:
            reason = getattr(error, "strerror", None) or error
            raise FepError(f"mavlink.link: cannot open {link}: {reason}") from None

    def read(self, timeout: float) -> Iterator[bytes]:
        """What has come, after waiting so long for the first of it."""
        try:
            for count in range(_MOST_READS):
                if not select.select([self._connection.fd], [], [], 0 if count else timeout)[0]:
                    return
                yield self._connection.recv(_MOST_BYTES) or b""
        except OSError:
            time.sleep(timeout)
            if self._is_serial:
                with redirect_stdout(StringIO()):
                    self._connection.reset()
                self._connection.port.write_timeout = 0

    def write(self, packet: bytes) -> None:
        """One that cannot be sent is lost, as on any link."""
        with suppress(OSError):
            if self._is_serial:
                self._connection.port.write(packet)
            else:
                self._connection.write(packet)

    def close(self) -> None:
        self._connection.close()
