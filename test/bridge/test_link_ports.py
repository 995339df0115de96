"""`fep bridge` as a process, with MAVLink over loopback and over a serial port."""

import os
import select
import socket
import sys
import time
import tty

import numpy as np
import pytest

from fep_analysis import check, read_flight
from fep_core.records import Mode
from graph_tools import LONG_S, ROOT, diagnoses
from mavlink_vehicle import FRAME_S, Vehicle


@pytest.fixture
def bridge(start, domain, tmp_path):
    def bridge(link, *options):
        (tmp_path / "link.yaml").write_text(f"mavlink: {link}")
        files = (tmp_path / "link.yaml", "--scenario", ROOT / "scenarios" / "x8_ardupilot.yaml")
        return start(
            sys.executable, "-m", "fep_cli.main", "bridge", *files, *options, domain=domain
        )

    return bridge


def fly(vehicle, port, until):
    """The vehicle waits a moment for each answer, so that a busy machine only slows it down."""
    deadline = time.monotonic() + LONG_S
    while not until():
        assert time.monotonic() < deadline
        received = b""
        is_awaited = vehicle.texts and vehicle.autopilot.now_ms % 20 == 0
        while select.select([port], [], [], 0 if received else 0.1 if is_awaited else FRAME_S)[0]:
            received += os.read(port, 2**12)
        for packet in vehicle.frame(received):
            os.write(port, packet)


def test_over_udp_a_full_stick_stays_inside_and_the_bag_is_whole(bridge, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        address = free.getsockname()
    link = f"{{link: 'udpin:127.0.0.1:{address[1]}', write: true}}"
    guard, vehicle = bridge(link, "--out", tmp_path / "bag"), Vehicle()
    guard.await_complaint("waiting for the heartbeat of system 1")
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        port.connect(address)
        fly(vehicle, port.fileno(), lambda: vehicle.texts)
        pulled_at = len(vehicle.truths) + 200
        fly(vehicle, port.fileno(), lambda: len(vehicle.truths) > pulled_at)
        vehicle.autopilot.demand["elevator"] = 1.0
        fly(vehicle, port.fileno(), lambda: len(vehicle.truths) > pulled_at + 400)
    guard.press_ctrl_c()
    assert "protecting with backup at 50 Hz" in guard.finish().out
    assert 4 < np.degrees(max(truth.alpha for truth in vehicle.truths)) < 10
    assert Mode.LIMITING in read_flight(tmp_path / "bag").mode
    assert check(tmp_path / "bag", {"nz_g": [-1, 3.5]}).verdict == "inside"
    assert (0, "protecting") in diagnoses(tmp_path / "bag", "bridge")


def test_over_a_serial_port_it_watches_and_outlives_the_cable(bridge):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    guard, vehicle = bridge(f"{{link: '{os.ttyname(theirs)},921600'}}"), Vehicle()
    guard.await_complaint("waiting for the heartbeat")
    fly(vehicle, ours, lambda: vehicle.texts)
    assert vehicle.texts == ["FEP: watching"]
    os.close(ours)
    os.close(theirs)
    guard.await_complaint("system 1 has fallen silent")
    guard.press_ctrl_c()
    assert "would have changed" in guard.finish().out


def test_a_port_that_is_none_gets_one_line(bridge, tmp_path):
    (line,) = bridge(f"{{link: {tmp_path}/link.yaml}}").finish(2).err.splitlines()
    assert "mavlink.link: cannot open" in line
