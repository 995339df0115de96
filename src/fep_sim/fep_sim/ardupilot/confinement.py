"""Becomes a program that has a network of its own, with only loopback, and ends with its parent.

ArduPlane leaves the socket of its physics open on every interface, and no option changes that. Run
as a file, this makes the sockets that the parent is to talk on, hands them over on standard input,
and puts their ports into the command in place of `{0}`, `{1}` and `{2}`.
"""

import ctypes
import fcntl
import os
import signal
import socket
import struct
import sys

LOOPBACK = "127.0.0.1"
CONFINED, UNCONFINED = "confined", "unconfined"
KINDS = (socket.SOCK_DGRAM, socket.SOCK_STREAM, socket.SOCK_STREAM)
_NEW_USER_AND_NETWORK, _SET_PARENT_DEATH_SIGNAL = 0x50000000, 1  # of unshare and of prctl
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1


def _become(how: str, program: str, *words: str) -> None:
    library = ctypes.CDLL(None)
    if how == CONFINED:
        if library.unshare(_NEW_USER_AND_NETWORK):
            sys.exit("this system allows no network namespace")
        with socket.socket() as control:
            fcntl.ioctl(control, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))
    library.prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    sockets = [socket.socket(type=kind) for kind in KINDS]
    for each in sockets:
        each.bind((LOOPBACK, 0))
        if each.type == socket.SOCK_STREAM:
            each.listen()
    parent = socket.socket(fileno=sys.stdin.fileno())
    socket.send_fds(parent, [b"."], [each.fileno() for each in sockets])
    ports = [each.getsockname()[1] for each in sockets]
    try:
        os.execv(program, [program, *(word.format(*ports) for word in words)])
    except OSError as error:
        sys.exit(f"cannot start {program}: {error.strerror}")


if __name__ == "__main__":
    _become(*sys.argv[1:])
