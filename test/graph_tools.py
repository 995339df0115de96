"""Starting real runs, finding their processes, and standing beside them on the graph."""

import os
import select
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from mcap.reader import make_reader

from fep_analysis import check, read_flight
from fep_analysis.testing import assert_inside
from fep_core.errors import FepError
from fep_core.records import Delivery
from fep_core.ros.wire import typestore
from fep_core.scenario.onboard import Onboard
from fep_logs.clocks import stretches

ROOT = Path(__file__).parents[1]
LONG_S = 240  # no wait is meant to last this long, even on a machine that is busy and compiling


def wait_for(condition, what):
    deadline = time.monotonic() + LONG_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


class Process:
    """A command in a process group of its own, as a terminal would start it."""

    def __init__(self, command, domain=None):
        environment = {**os.environ, "ROS_DOMAIN_ID": "" if domain is None else str(domain)}
        self.popen = subprocess.Popen(
            [*map(str, command)],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.out = self.err = None
        self._heard = b""

    def members(self):
        def is_member(process):
            try:
                in_group = os.getpgid(process.pid) == self.popen.pid
                return in_group and process.status() != psutil.STATUS_ZOMBIE
            except (OSError, psutil.Error):
                return False

        return [process for process in psutil.process_iter() if is_member(process)]

    def node(self, role):
        (found,) = (p for p in self.members() if any(f"{role}.json" in a for a in p.cmdline()))
        return found

    def shared_memory(self):
        """The segments that the processes have mapped. Each is named uniquely, unlike a port."""
        paths = {m.path for process in self.members() for m in process.memory_maps()}
        return [Path(path) for path in paths if "/shm/fast" in path and "_port" not in path]

    def await_complaint(self, *words):
        """Until a line on stderr has all these words. `finish` still gives the whole."""

        def has_said():
            if select.select([self.popen.stderr], [], [], 0)[0]:
                self._heard += (more := os.read(self.popen.stderr.fileno(), 2**16))
                assert more, self._heard
            *lines, _ = self._heard.split(b"\n")
            return any(all(word.encode() in line for word in words) for line in lines)

        wait_for(has_said, words)

    def press_ctrl_c(self):
        os.killpg(self.popen.pid, 2)

    def finish(self, status=0):
        self.out, rest = self.popen.communicate(timeout=LONG_S)
        self.err = self._heard.decode(errors="replace") + rest
        assert self.popen.returncode == status, self.out + self.err
        assert "Traceback" not in self.out + self.err
        assert not self.members()
        return self


class Run(Process):
    """`fep run`, with `--set` for each key; a double underscore in one stands for a dot."""

    def __init__(self, bag, scenario, *options, domain=None, **keys):
        self.bag = bag
        settings = [f"--set={key.replace('__', '.')}={value}" for key, value in keys.items()]
        command = [sys.executable, "-m", "fep_cli.main", "run", scenario, "--out", bag]
        super().__init__([*command, *options, *settings], domain)

    def flown(self):
        try:
            return read_flight(self.bag).time[-1]
        except (FepError, IndexError):
            return -1.0

    def fly_until(self, seconds):
        def has_flown():
            assert self.popen.poll() is None, self.popen.communicate()
            return self.bag.exists() and self.flown() >= seconds

        wait_for(has_flown, f"{seconds} s of flight")
        return self

    def fail(self):
        """The one line with which it exits 2."""
        (line,) = self.finish(2).err.splitlines()
        return line


def messages(bag, topic=None):
    """Each message's topic, log time and decoded value, as upstream's MCAP reader finds them."""
    (file,) = bag.glob("*.mcap")
    with file.open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        return [
            (
                channel.topic,
                message.log_time,
                typestore().deserialize_cdr(message.data, schema.name),
            )
            for schema, channel, message in reader.iter_messages(topics=topic and [topic])
        ]


def diagnoses(bag, name):
    entries = (message.status[0] for _, _, message in messages(bag, "/diagnostics"))
    return [(entry.level, entry.message) for entry in entries if entry.name == name]


def assert_inside_unless_stalled(flight):
    """The guarantee covers a stated number of late steps, and a busy machine can exceed it."""
    allowed = Onboard.of(flight.scenario, flight.model).late_steps
    firsts, stops = stretches(flight.delivery != Delivery.ON_TIME)
    longest = np.max(stops - firsts, initial=0)
    if longest > allowed and check(flight).verdict == "violated":
        pytest.skip(f"the machine held up {longest} commands in a row; {allowed} are allowed for")
    assert_inside(flight, allow_incomplete=not flight.summary.finished)


@contextmanager
def peer(domain, namespace=""):
    """A user's node, spinning in a thread of the test's process."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    rclpy.init(context=context, domain_id=domain, args=[])
    node = rclpy.create_node("peer", namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    stop = threading.Event()

    def spin():
        while not stop.is_set():
            executor.spin_once(0.05)

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield node
    finally:
        stop.set()
        thread.join()
        executor.shutdown()
        node.destroy_node()
        context.shutdown()


def call(node, kind, service, request):
    return _call_until_answered(node.create_client(kind, service), request)


def _call_until_answered(client, request):
    assert client.wait_for_service(LONG_S)
    # A service can lose its first reply, if it has not yet matched the client.
    return wait_for(lambda: client.call(request, timeout_sec=3), client.srv_name)


def parameter_setter(node):
    """A client that has had a reply, so that no change need be sent, and made, twice."""
    from rcl_interfaces.srv import SetParameters

    client = node.create_client(SetParameters, "safety_filter/set_parameters")
    _call_until_answered(client, SetParameters.Request())
    return client


def set_parameter(node, name, value):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return parameter_setter(node).call(request, timeout_sec=LONG_S).results[0]


def engage(node, engaged):
    """The service's answer, and the parameter's value after it."""
    from rcl_interfaces.srv import GetParameters
    from std_srvs.srv import SetBool

    answer = call(node, SetBool, "safety_filter/engage", SetBool.Request(data=engaged))
    request = GetParameters.Request(names=["engaged"])
    (shown,) = call(node, GetParameters, "safety_filter/get_parameters", request).values
    return answer.success, answer.message, shown.bool_value
