"""Every form of a bag gives the same flight, or says what it lacks."""

import json
import random
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

from fep_analysis import check, read_flight, recorded_scenario
from fep_core import topics
from fep_core.errors import FepError
from fep_core.ros.wire import typestore
from fep_logs.export import write_csv
from fep_logs.inventory import inventory
from recordings import DATA, entries_of, fingerprint, needs_public_data, write_bag

PUBLIC_COUNTS = {
    "mcap_v4_talker": 20,
    "mcap_v4_split": 6074,
    "mcap_v5": 150,
    "mcap_v8_services": 10,
    "mcap_split_no_metadata": 3177,
    "sqlite3_v4_split": 6074,
    "sqlite3_v7": 7,
    "sqlite3_v4_empty": 0,
    "sqlite3_v4_zstd_file": 775,
}
COLUMNS = ("time", "step", "alpha", "nz", "alpha_ref", "delta_desired", "delta_safe", "mode")


def assert_same(flight, original):
    assert not flight.cut_short
    for column in COLUMNS:
        np.testing.assert_array_equal(getattr(flight, column), getattr(original, column))


def storage_file(bag):
    return next(path for path in bag.iterdir() if path.name != "metadata.yaml")


def rewrite_mcap(source, target, **options):
    with source.open("rb") as old, target.open("wb") as new:
        writer, channels = Writer(new, **options), {}
        writer.start()
        for schema, channel, message in make_reader(old).iter_messages():
            if channel.id not in channels:
                schema_id = writer.register_schema(schema.name, schema.encoding, schema.data)
                channels[channel.id] = writer.register_channel(channel.topic, "cdr", schema_id)
            writer.add_message(channels[channel.id], message.log_time, message.data, 0)
        writer.finish()
    return target


@needs_public_data
@pytest.mark.parametrize(("name", "count"), PUBLIC_COUNTS.items())
def test_public_bags_are_counted_and_left_unchanged(fep, tmp_path, name, count):
    bag = shutil.copytree(DATA / "bags" / name, tmp_path / name)
    before = fingerprint(bag)
    holdings = json.loads(fep("info", bag, "--json").out)
    assert (holdings["messages"], holdings["cut_short"]) == (count, None)
    status, _, error = fep("check", bag, "--scenario", "limits.yaml")
    assert status == 2
    assert all(topic in error for topic in holdings["topics"])
    assert fingerprint(bag) == before


def test_bulk_decoding_agrees_with_rosbags(cbf_bag):
    flight, entries = read_flight(cbf_bag), entries_of(cbf_bag)
    for topic in (topics.TRUTH, topics.STATE, topics.SAFE, topics.FILTER_STATUS):
        messages = [entry[3] for entry in entries if entry[0] == f"/{topic}"]
        columns = flight.messages(topic)
        assert len(columns["time"]) == len(messages) == 201
        for field in columns.keys() - {"time", "received"}:
            np.testing.assert_array_equal(columns[field], [getattr(m, field) for m in messages])
    assert flight.messages(topics.IMU)["angular_velocity.y"].any()
    assert not len(flight.messages(topics.LIMITS)["step"])


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", [None, "FILE", "MESSAGE"])
def test_storage_and_compression(rc_bag, tmp_path, storage, compression):
    bag = write_bag(tmp_path / "b", entries_of(rc_bag), storage=storage, compression=compression)
    for path in (bag, storage_file(bag), bag / "metadata.yaml"):
        assert_same(read_flight(path), read_flight(rc_bag))


@pytest.mark.parametrize(
    "options", [{"use_chunking": False}, {"compression": CompressionType.LZ4, "chunk_size": 999}]
)
def test_mcap_layouts(rc_bag, tmp_path, options):
    path = rewrite_mcap(storage_file(rc_bag), tmp_path / "no suffix", **options)
    assert_same(read_flight(path), read_flight(rc_bag))


@pytest.mark.parametrize("little_endian", [True, False])
def test_any_frame_and_byte_order(rc_bag, tmp_path, little_endian):
    entries = []
    for index, (topic, kind, time, message) in enumerate(entries_of(rc_bag)):
        if hasattr(message, "header"):
            message.header.frame_id = "x" * (index % 19)
        data = typestore().serialize_cdr(message, kind, little_endian=little_endian)
        entries.append((topic, kind, time, bytes(data)))
    assert_same(read_flight(write_bag(tmp_path / "b", entries)), read_flight(rc_bag))


def test_split_files_are_read_in_numeric_order(rc_bag, tmp_path):
    entries, bag = entries_of(rc_bag), tmp_path / "split"
    bag.mkdir()
    for index, first in enumerate(range(0, len(entries), 100)):
        part = write_bag(tmp_path / f"part{index}", entries[first : first + 100])
        storage_file(part).rename(bag / f"split_{index}.mcap")
    assert_same(read_flight(bag), read_flight(rc_bag))
    (bag / "split_3.mcap").unlink()
    assert check(bag).gaps


def test_a_listed_file_that_is_missing_is_reported(rc_bag, tmp_path):
    bag = shutil.copytree(rc_bag, tmp_path / "b")
    storage_file(bag).rename(bag / "other.mcap")
    assert "is missing" in read_flight(bag).cut_short


def test_no_embedded_definitions(rc_bag, tmp_path):
    bag = write_bag(tmp_path / "b", entries_of(rc_bag), storage="SQLITE3")
    with closing(sqlite3.connect(storage_file(bag))) as database:
        database.execute("DROP TABLE message_definitions")
    assert_same(read_flight(bag), read_flight(rc_bag))


def test_rows_that_are_only_in_the_write_ahead_log(rc_bag, tmp_path):
    live = storage_file(write_bag(tmp_path / "live", entries_of(rc_bag), storage="SQLITE3"))
    with closing(sqlite3.connect(live)) as database:
        rows = database.execute("SELECT * FROM messages").fetchall()
        database.executescript("DELETE FROM messages; VACUUM; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        database.commit()
        killed = shutil.copytree(live.parent, tmp_path / "killed")
    before = fingerprint(killed)
    assert_same(read_flight(killed), read_flight(rc_bag))
    assert fingerprint(killed) == before


def test_two_vehicles_need_a_namespace(rc_bag, cbf_bag, tmp_path):
    entries = [
        (f"/{namespace}{topic}", *rest)
        for namespace, bag in (("a", rc_bag), ("fleet/b", cbf_bag))
        for topic, *rest in entries_of(bag)
    ]
    bag = write_bag(tmp_path / "b", entries)
    with pytest.raises(FepError, match="--namespace: /a, /fleet/b"):
        read_flight(bag)
    assert_same(read_flight(bag, namespace="/fleet/b"), read_flight(cbf_bag))
    assert recorded_scenario(bag, namespace="a")["protection"]["type"] == "rc"


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_truncated_file_keeps_its_beginning(cbf_bag, tmp_path, storage):
    file = storage_file(write_bag(tmp_path / "b", entries_of(cbf_bag), storage=storage))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    flight = read_flight(file)
    assert 50 < len(flight) < 201
    np.testing.assert_array_equal(flight.alpha, read_flight(cbf_bag).alpha[: len(flight)])
    assert flight.cut_short
    assert inventory(file)["cut_short"]
    assert not check(flight).passed


@pytest.mark.parametrize("is_cut", [True, False])
def test_damage_never_passes_with_other_values(cbf_bag, tmp_path, is_cut):
    data, original = storage_file(cbf_bag).read_bytes(), read_flight(cbf_bag)
    draw, path, noticed = random.Random(0), tmp_path / "damaged.mcap", 0
    for place in draw.sample(range(len(data) - 64), 40):
        tail = b"" if is_cut else draw.randbytes(8) + data[place + 8 :]
        path.write_bytes(data[:place] + tail)
        try:
            flight = read_flight(path)
            if check(flight).passed:
                assert_same(flight, original)
                continue
        except FepError:
            pass
        noticed += 1
    assert noticed >= (40 if is_cut else 10)


def test_a_newer_format_is_refused(rc_bag, tmp_path):
    entries = entries_of(rc_bag)
    next(entry[3] for entry in entries if entry[0] == "/run/info").format_version = 99
    with pytest.raises(FepError, match=r"format version 99.*update fep"):
        read_flight(write_bag(tmp_path / "b", entries))


def test_a_users_own_plant_without_steps(rc_bag, tmp_path):
    kept = [f"/{topic}" for topic in (topics.STATE, topics.DESIRED, topics.SAFE)]
    entries = [entry for entry in entries_of(rc_bag) if entry[0] in kept]
    for *_, message in entries:
        message.step = 0
    flight, original = read_flight(write_bag(tmp_path / "b", entries)), read_flight(rc_bag)
    np.testing.assert_array_equal(flight.delta_safe, original.delta_safe)
    with pytest.raises(FepError, match=r"no limits.*plant/state"):
        check(flight)
    report = check(flight, {"alpha_deg": [-12, 12]})
    assert report.passed
    assert "measured" in report.notes[0]


def test_the_last_of_two_commands_counts_and_none_is_nan(cbf_bag, tmp_path):
    entries = entries_of(cbf_bag)
    safe = [entry[3] for entry in entries if entry[0] == f"/{topics.SAFE}"]
    safe[6].step = 5
    flight = read_flight(write_bag(tmp_path / "b", entries))
    assert flight.delta_safe[5] == safe[6].delta
    assert np.isnan(flight.delta_safe[6])


def test_an_export_reads_back_exactly(rc_bag, tmp_path):
    original = read_flight(rc_bag)
    with (tmp_path / "run.csv").open("w") as file:
        write_csv(original, file)
    flight = read_flight(tmp_path / "run.csv")
    for column in ("time", "alpha", "q", "delta", "nz", "airspeed", "pitch"):
        np.testing.assert_array_equal(getattr(flight, column), getattr(original, column))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.bag", b"#ROSBAG V1.2\n" + bytes(20), "ROS 1"),
        ("a.mcap", b"", "is empty"),
        ("a.db3", b"not a database at all", "neither an MCAP nor an SQLite"),
        ("a.xlsx", b"PK", "workbook"),
        ("a.bin", bytes(range(256)), "not a text file"),
    ],
)
def test_what_is_no_recording(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(FepError, match=cause):
        read_flight(tmp_path / name)
