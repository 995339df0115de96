"""Ordinary logs that are easy to misread: each gets its right verdict, or a stop that helps."""

import json
import math
import re
import shlex
import shutil

import numpy as np
import pytest
import yaml
from rosbags.rosbag2 import Reader

from fep_analysis import check, panels, read_flight, style
from fep_analysis.reports.wording import lack_lines
from fep_core import topics
from fep_core.errors import FepError
from fep_core.ros.wire import typestore
from fep_logs.export import write_csv
from fep_logs.inventory import inventory
from recordings import entries_of, fly, write_bag

LOAD, PITCH, ALPHA = {"nz_g": [-1.52, 3.8]}, {"pitch_deg": [-30, 30]}, {"alpha_deg": [-5, 15]}
PULL = np.array([1.0, 1.02, 0.99, 2.4, 4.2, 1.9, 1.01, 1.0])
EPOCH = 1_700_000_000 * 10**9
AIR = {"alpha": "/air.vector.x:deg"}


@pytest.fixture
def log(tmp_path):
    def save(header, *columns, encoding="utf-8", delimiter=","):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        text = "\n".join([header, *rows, ""]).replace(",", delimiter)
        (tmp_path / "log.csv").write_text(text, encoding)
        return tmp_path / "log.csv"

    return save


def air_bag(path, stamps, received=None, value=5.0):
    kinds = ("std_msgs/msg/Header", "builtin_interfaces/msg/Time", "geometry_msgs/msg/Vector3")
    header, time, vector = (typestore().types[kind] for kind in kinds)
    kind = "geometry_msgs/msg/Vector3Stamped"
    messages = [
        typestore().types[kind](header(time(*divmod(stamp, 10**9)), ""), vector(value, 0.0, 0.0))
        for stamp in stamps
    ]
    entries = [("/air", kind, *pair) for pair in zip(received or stamps, messages, strict=True)]
    return write_bag(path, entries, storage="SQLITE3")


@pytest.mark.parametrize(
    ("values", "given", "right"),
    [
        (PULL - 1, "a", "a:g+1"),
        (-PULL * 9.80665, "a:m/s2", "-a:m/s2"),
        (-PULL * 9.80665, "a", "-a:m/s2"),
        (PULL, "-a", "a:g"),
        (PULL, "a:m/s2", "a:g"),
        (PULL, "a:g+1", "a:g"),
        (PULL * 32.174, "a", "a:ft/s2"),
        (PULL * 1000, "a", "a:mg"),
        ((PULL - 1) * 9.80665, "a:m/s2", "a:m/s2+9.80665"),
    ],
)
def test_a_load_that_cannot_be_right_stops_with_the_mapping_that_is(log, values, given, right):
    path = log("time_s,a", range(8), values)
    with pytest.raises(FepError, match="level flight is 1 g") as stop:
        read_flight(path, {"nz": given})
    suggested, insisted = (
        shlex.split(w)[0] for w in re.findall(r"--map ([^ ,]+)", str(stop.value))
    )
    assert suggested == f"nz={right}"
    assert read_flight(path, [suggested]).nz == pytest.approx(PULL, rel=1e-5)
    assert read_flight(path, [insisted]).nz != pytest.approx(PULL, rel=0.1)


def test_a_topic_with_z_down_stops_too(tmp_path):
    bag = air_bag(tmp_path / "b", [EPOCH, EPOCH + 10**7], value=-9.8)
    with pytest.raises(FepError, match=r"--map nz=-/air\.vector\.x:m/s2,"):
        read_flight(bag, {"nz": "/air.vector.x:m/s2"})


@pytest.mark.parametrize(
    ("load", "roll"),
    [
        ([1, -1, -1, -1, -1, -1, -1, -1], 0),  # rolls inverted, and nothing says so
        ([-1, -1, -1, -1, -1, 0, 1, 1], 0),
        ([-1] * 8, 180),
        ([0] * 8, 90),
        ([1, 2, 0, 0, 0, 0, 0, 2], 0),  # a parabola
        ([0, 0, 0, 0, 0, 9, 21, 21], 0),  # the benchmark, which has no gravity
        ([0, 5, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8], 0),
        ([2] * 8, 0),
    ],
)
def test_an_unusual_flight_is_no_reason_to_stop(log, load, roll):
    path = log("time_s,Nz (g),roll_deg", range(8), load, [roll] * 8)
    assert read_flight(path).nz.tolist() == load


def test_our_own_recordings_need_no_load_at_rest(tmp_path):
    bag = fly(tmp_path / "b", reference={"alpha_deg": 0.5, "start_s": 0.8})
    with (tmp_path / "run.csv").open("w") as file:
        write_csv(read_flight(bag), file)
    assert np.median(read_flight(tmp_path / "run.csv").nz) == 0
    assert np.median(read_flight(bag, {"nz": "plant/state.nz"}).nz) == 0


def slower(*values, every=4):
    cells = [""] * ((len(values) - 1) * every + 1)
    cells[::every] = values
    return cells


def test_a_slower_column_is_judged_timed_and_drawn_on_its_own_samples(log):
    pitch = slower(10, 35, 36, 34, 10)
    flight = read_flight(log("time_s,nz_g,pitch_deg", np.arange(17) / 4, [1] * 17, pitch))
    report = check(flight, PITCH)
    assert [(e.start, e.duration) for e in report.signals["pitch"].excursions] == [(1, 3)]
    assert report.complete
    axes = style.new_figure()[1][0, 0]
    panels.time_history(axes, flight, "pitch")
    assert axes.lines[0].get_ydata() == pytest.approx([10, 35, 36, 34, 10])


@pytest.mark.parametrize(
    ("pitch", "lack"),
    [
        (slower(*[5] * 11), None),
        ([5, 5, 5, ""] * 10, None),
        ([5, "", "", 5, "", "", "", 5, "", "", "", ""] * 3, None),
        (slower(5, 5, *[""] * 9), "pitch ends at 1.000 s, 9.000 s before"),
        (slower(*[5] * 8, "", "", ""), "pitch ends at 7.000 s"),
        (slower("", "", "", *[5] * 8), "gap of 3.000 s in pitch after 0.000 s"),
        (slower(5, 5, 5, "*", 5, 5), "in 1 sample, first at 3.000 s"),
        ([5, "", 5], "in 1 sample"),
        ([5] * 9 + ["", 5, "", 5, ""] + [5] * 9, "in 3 samples"),
        ([5] * 9 + [""] * 9, "first at 2.250 s"),
    ],
)
def test_a_slower_column_is_complete_and_one_that_stops_is_not(log, pitch, lack):
    rows = len(pitch)
    report = check(log("time_s,nz_g,pitch_deg", np.arange(rows) / 4, [1] * rows, pitch), PITCH)
    assert report.passed == (lack is None)
    assert lack is None or lack in lack_lines(report)[0]
    assert check(log("nz_g,pitch_deg", [1] * rows, pitch), PITCH).passed == (lack is None)


def test_two_sources_with_rows_of_their_own(log):
    rows = sorted([(k / 50, 1, "") for k in range(99)] + [(k / 5 + 0.01, "", 5) for k in range(10)])
    report = check(log("time_s,nz_g,pitch_deg", *zip(*rows, strict=True)), LOAD | PITCH)
    assert [signal.samples for signal in report.signals.values()] == [99, 10]
    assert report.passed


@pytest.mark.parametrize("mark", ["*", "***", "#####", "??", ".", "ERR", "no data"])
def test_a_mark_among_many_numbers_is_a_missing_sample(log, mark):
    load = [1.0] * 20 + [4.2, mark] + [1.0] * 20
    result = check(log("time_s,nz_g", range(42), load), LOAD).signals["nz"]
    assert (result.max, result.samples_not_finite) == (4.2, 1)


@pytest.mark.parametrize("cells", [["high"] * 5, ["4.2 g"]])
def test_many_words_or_a_spoilt_number_are_refused(log, cells):
    with pytest.raises(FepError, match="line 22, column 'nz_g'"):
        read_flight(log("nz_g,n", [1] * 20 + cells + [1] * 20, range(40 + len(cells))))


@pytest.mark.parametrize("name", ["NormAc", "Normal Acceleration", "normal acceleration (g)"])
@pytest.mark.parametrize(
    "form",
    [{}, {"encoding": "utf-16", "delimiter": "\t"}, {"encoding": "cp1252", "delimiter": ";"}],
)
def test_either_row_of_names_can_be_mapped(log, name, form):
    header = (
        '#airframe_info,log_version="1.00"\n'
        "Time (hh:mm:ss),Pitch (deg),Normal Acceleration (G)\nLcl Time,Pitch,NormAc"
    )
    path = log(header, [f"10:00:0{k}" for k in range(8)], [2] * 8, PULL - 1, **form)
    flight = read_flight(path, {"nz": f"{name}:G+1"})
    assert (flight.time[-1], flight.nz.max(), flight.pitch[0]) == (7, 4.2, math.radians(2))


@pytest.mark.parametrize(("unit", "scale", "period"), [("s", 1, 86400), ("ms", 1000, 604800)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_clock_that_starts_again_counts_on(log, unit, scale, period, order):
    time = (np.arange(-3, 3) % period * scale)[::order]
    report = check(log(f"time_{unit},pitch_deg", time, [1, 1, 31, 32, 2, 2][::order]), PITCH)
    assert (report.duration, report.signals["pitch"].excursions[0].duration) == (5, 2)
    assert report.complete


def test_a_long_pause_is_no_new_start_of_the_clock(log):
    report = check(log("time_s,pitch_deg", [1, 2, 3, 86_001, 86_002], [1] * 5), PITCH)
    assert [gap.duration for gap in report.gaps] == [85_998]


@pytest.mark.parametrize(
    "time",
    [
        [0, 1, "", 3],
        [0, 1, "####", 3],
        ["10:00:00", "n/a", "10:00:02", "10:00:03"],
        [0, 1_700_000_001, 1_700_000_002, 1_700_000_003],
        ["1970-01-01 00:00:00", *(f"2024-05-01 10:00:0{k}" for k in range(3))],
    ],
)
def test_a_row_without_a_time_is_judged_but_not_complete(log, time):
    report = check(log("time,pitch_deg", time, [1] * 4), PITCH)
    assert (report.samples, report.passed) == (4, False)
    assert report.duration <= 3
    assert "time is blank or unset in 1" in lack_lines(report)[0]


@pytest.mark.parametrize("start", [EPOCH, 500 * 10**9])
@pytest.mark.parametrize("unset", [[0], [0, 1, 2], [20]])
def test_stamps_of_zero_follow_the_recorders_clock(tmp_path, start, unset):
    stamps = [0 if k in unset else start + k * 20_000_000 for k in range(50)]
    bag = air_bag(tmp_path / "b", stamps, [EPOCH + k * 20_000_000 for k in range(50)])
    report = check(read_flight(bag, AIR), ALPHA)
    assert (report.passed, report.notes) == (True, ())
    assert report.duration == pytest.approx(0.98, abs=1e-5)


def test_a_file_that_the_metadata_does_not_list_is_left_out_and_named(tmp_path):
    stamps = [EPOCH + k * 20_000_000 for k in range(7)]
    bag, old = air_bag(tmp_path / "b", stamps), air_bag(tmp_path / "old", stamps, value=40.0)
    shutil.copy(old / "old.db3", bag)
    report = check(read_flight(bag, AIR), ALPHA)
    assert (report.samples, report.passed, inventory(bag)["messages"]) == (7, True, 7)
    assert "old.db3" in report.notes[0]
    (bag / "metadata.yaml").unlink()
    assert "read as one recording" in read_flight(bag, AIR).notes[0]


@pytest.mark.parametrize(
    ("topic", "status", "compression"),
    [
        (topics.DESIRED, 0, None),
        (topics.STATE, 0, "MESSAGE"),
        (topics.TRUTH, 2, None),
        (topics.LIMITS, 2, None),
        (topics.RUN_SUMMARY, 2, None),
    ],
)
def test_a_message_that_does_not_decode_is_skipped_and_counted(
    fep, cbf_bag, tmp_path, topic, status, compression
):
    name, entries = f"/{topic}", entries_of(cbf_bag)
    for place, data in ((1, b"\0\1\0\0 spoilt"), (99, b"")):
        entries.insert(place, (name, topics.RECORDED[topic], entries[place][2], data))
    bag = write_bag(tmp_path / "b", entries, compression=compression)
    checked = fep("check", bag, "--json")
    report = json.loads(checked.out)
    assert (checked.status, report["samples"], report["undecodable"]) == (status, 201, {name: 2})
    assert "skipped 2 of the" in fep("info", bag).out
    exported = fep("export", bag)
    assert exported.out == fep("export", cbf_bag).out
    assert "skipped 2 of the" in exported.err
    assert len(read_flight(bag).messages(topics.STATE)["time"]) == 201


def test_a_mapped_topic_with_a_skipped_message_does_not_pass(tmp_path):
    entries = entries_of(air_bag(tmp_path / "a", [EPOCH + k * 10**7 for k in range(9)]))
    entries[4] = (*entries[4][:3], b"\0\1\0\0")
    report = check(read_flight(write_bag(tmp_path / "b", entries), AIR), ALPHA)
    assert (report.samples, report.gaps, report.passed) == (8, (), False)


def test_a_bag_says_which_topics_are_latched(cbf_bag):
    with Reader(cbf_bag) as reader:
        offers = {link.topic: link.ext.offered_qos_profiles for link in reader.connections}
    latched = {name for name, (qos,) in offers.items() if qos.durability.name == "TRANSIENT_LOCAL"}
    assert latched == {"/run/info", "/run/summary"}
    listing = yaml.safe_load((cbf_bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    text = listing["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"]
    assert yaml.safe_load(text)[0]["durability"] == 1  # Humble reads no names
