"""Recordings for the tests: flown ones, and copies written by another library."""

import hashlib
from pathlib import Path

import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from fep_core.ros.wire import typestore
from fep_core.scenario.catalogue import find_scenario
from fep_sim.engines.run import Engine, record_run

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
needs_public_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data is absent")


def fly(bag, **overrides):
    record_run(find_scenario("step", {"duration_s": 1, **overrides}), bag, Engine.INPROC)
    return bag


def write_bag(path, entries, *, store=None, storage="MCAP", compression=None):
    """Write (topic, type, nanoseconds, message or bytes) entries with rosbags."""
    store = store or typestore()
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, kind, time, message in entries:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            data = message if isinstance(message, bytes) else store.serialize_cdr(message, kind)
            writer.write(connections[topic], time, data)
    return path


def entries_of(bag):
    """A bag's messages, decoded by rosbags, as `write_bag` takes them."""
    with Reader(bag) as reader:
        return [
            (link.topic, link.msgtype, time, typestore().deserialize_cdr(data, link.msgtype))
            for link, time, data in reader.messages()
        ]


def fingerprint(folder):
    return {
        path.name: (hashlib.sha256(path.read_bytes()).digest(), path.stat().st_mtime_ns)
        for path in folder.iterdir()
    }
