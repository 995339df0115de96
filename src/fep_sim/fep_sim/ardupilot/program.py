"""The user's `arduplane`, as a child process that is reached over loopback and ends with us."""

import json
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from fep_bridge.mavlink.protocol import SCRIPT
from fep_core.errors import FepError, printable, warn
from fep_sim.ardupilot import confinement
from fep_sim.ardupilot.confinement import LOOPBACK
from fep_sim.ardupilot.finding import find_program

_HOME = "45.5,0,{ground},0"  # the plant's latitude and longitude, and its heading
_SERVOS = struct.Struct("<HHI16H")  # a magic number, the rate, the frame's count and the pulses
_UNUSED_SERIAL_PORTS = (2, 5, 6, 7, 8)  # which would listen on every interface
_LOG_MESSAGE = b"\xa3\x95"  # with which each begins
_PATIENCE_S, _POLL_S = 15.0, 0.2


class SerialPort:
    """One of the program's, for which it connects to us."""

    def __init__(self, listener: socket.socket, stack: ExitStack) -> None:
        self._listener, self._stack = listener, stack
        self._listener.setblocking(False)
        self._socket: socket.socket | None = None

    def read(self) -> bytes:
        try:
            if not self._socket:
                self._socket = self._stack.enter_context(self._listener.accept()[0])
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return self._socket.recv(2**16, socket.MSG_DONTWAIT)
        except OSError:  # nothing yet; or the program has ended, which its physics will tell
            return b""

    def write(self, packet: bytes) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.send(packet, socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)


class Program:
    """It runs in a folder of its own, in lockstep: `pulses`, then `answer`, frame by frame."""

    def __init__(self, parameters: Mapping[str, float], ground: float, frame_hz: int) -> None:
        program = find_program()
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fep-")))
            (self._folder / "scripts").mkdir()
            shutil.copy(SCRIPT, self._folder / "scripts")
            lines = (f"{name} {value:.7g}\n" for name, value in parameters.items())
            (self._folder / "fep.parm").write_text("".join(lines), "ascii")
            command = [
                *(program, "--model", f"JSON:{LOOPBACK}", "--defaults", "fep.parm"),
                # With a port that is taken, it opens none for a radio.
                *("--sim-port-out", "{0}", "--rc-in-port", "{0}"),
                *("--serial0", f"tcpclient:{LOOPBACK}:{{1}}"),
                *("--serial1", f"tcpclient:{LOOPBACK}:{{2}}"),
                *(word for n in _UNUSED_SERIAL_PORTS for word in (f"--serial{n}", "none")),
                *("--rate", str(frame_hz), "--speedup", "100"),  # our answers set the pace
                *("--home", _HOME.format(ground=ground)),
            ]
            sockets = self._start(confinement.CONFINED, command, stack)
            if not sockets:
                warn(
                    "without network namespaces, arduplane's physics socket is not kept to loopback"
                )
                sockets = self._start(confinement.UNCONFINED, command, stack)
            if not sockets:
                raise FepError(f"arduplane did not start{self._last_words()}")
            self._physics = sockets[0]
            self._physics.settimeout(_POLL_S)
            self.ground_station, self.companion = (SerialPort(x, stack) for x in sockets[1:])
            self._stack = stack.pop_all()
        self._frame, self._address = -1, (LOOPBACK, 0)

    def pulses(self) -> tuple[int, ...]:
        """Of the servos in the next frame."""
        deadline = time.monotonic() + _PATIENCE_S
        while self._process.poll() is None:
            if time.monotonic() > deadline:
                raise FepError(f"arduplane was silent for {_PATIENCE_S:g} s{self._last_words()}")
            try:
                packet, address = self._physics.recvfrom(2**10)
            except TimeoutError:
                continue
            if len(packet) == _SERVOS.size and (self._frame < 0 or address == self._address):
                _, _, frame, *pulses = _SERVOS.unpack(packet)
                if frame != self._frame:  # one that has waited for a second is sent again
                    self._frame, self._address = frame, address
                    return tuple(pulses)
        raise FepError(
            f"arduplane ended with status {self._process.returncode}{self._last_words()}"
        )

    def answer(self, sensors: Mapping[str, Any]) -> None:
        """Its parser searches the text, and allows no space after a colon."""
        line = json.dumps(sensors, separators=(",", ":"))
        self._physics.sendto(f"\n{line}\n".encode(), self._address)

    def save_log(self, target: Path) -> None:
        """Without its last message, as the program writes in blocks and is still at it."""
        for log in sorted(self._folder.glob("logs/*.BIN"))[-1:]:
            try:
                target.write_bytes(log.read_bytes().rpartition(_LOG_MESSAGE)[0])
            except OSError as error:
                raise FepError(f"cannot write {target}: {error.strerror}") from None

    def close(self) -> None:
        self._stack.close()

    def _start(self, how: str, command: list[str], stack: ExitStack) -> list[socket.socket]:
        ours, theirs = socket.socketpair()
        with ours:
            with theirs, (self._folder / "output").open("wb") as output:
                self._process = subprocess.Popen(
                    [sys.executable, "-I", "-S", confinement.__file__, how, *command],
                    cwd=self._folder,
                    stdin=theirs.fileno(),
                    stdout=output,
                    stderr=output,
                    start_new_session=True,  # Ctrl-C is ours to handle
                )
            stack.callback(self._process.wait)
            stack.callback(self._process.kill)
            _, handed, _, _ = socket.recv_fds(ours, 1, len(confinement.KINDS))
        return [stack.enter_context(socket.socket(fileno=each)) for each in handed]

    def _last_words(self) -> str:
        lines = (self._folder / "output").read_text("utf-8", "replace").strip().splitlines()
        return f"; its last line was: {printable(lines[-1][:200])}" if lines else ""
