"""Other people's message types and columns."""

import json
import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from fep_analysis import check, read_flight
from fep_core.errors import FepError
from recordings import DATA, needs_public_data, write_bag

AIR = "acme/msg/Air"
AIR_DEFINITION = "std_msgs/Header header\nstring probe\nfloat32 aoa\nfloat64[] accel\nuint64 micros"
ALPHA = {"alpha_deg": [-5, 15]}
EPOCH = 1_700_000_000


def write_foreign(path, *, storage="MCAP", load_until=2.0):
    """α rises by 10°/s at 50 Hz; the load factor comes without a header at 20 Hz."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg(AIR_DEFINITION, AIR))
    header, stamp, number = (
        store.types[name]
        for name in ("std_msgs/msg/Header", "builtin_interfaces/msg/Time", "std_msgs/msg/Float64")
    )
    entries = []
    for ms in range(0, 2000, 10):
        time = EPOCH * 10**9 + ms * 10**6
        if ms % 20 == 0:
            head = header(stamp(*divmod(time, 10**9)), "nose")
            air = store.types[AIR](head, "left", ms / 100, np.array([0, 0, -19.6133]), ms * 1000)
            entries.append(("/uav/air", AIR, time, air))
        if ms % 50 == 0 and ms < 1000 * load_until:
            entries.append(("/uav/load", number.__msgtype__, time, number(1.5)))
    return write_bag(path, entries, store=store, storage=storage)


def log(tmp_path, text):
    (tmp_path / "log.csv").write_text(text, "utf-8")
    return tmp_path / "log.csv"


@needs_public_data
def test_the_stall_log(fep, tmp_path):
    (tmp_path / "both.yaml").write_text("envelope: {alpha_deg: [-5, 15], nz_g: [-1, 3.8]}")
    maps = ["time=timeStamp:ms", "alpha=AngleofAttack:deg", "nz=VerticalG"]
    arguments = ["--json", "--scenario", "both.yaml", *(f"--map={word}" for word in maps)]
    status, out, _ = fep("check", DATA / "flight" / "stall.csv", *arguments)
    report = json.loads(out)
    alpha, nz = report["signals"]["alpha"], report["signals"]["nz"]
    assert (status, report["samples"], alpha["samples_outside"]) == (1, 1500, 288)
    assert math.degrees(alpha["max"]) == pytest.approx(19.83)
    assert (alpha["excursions"][0]["start"], alpha["excursions"][-1]["end"]) == (2873.243, 2878.984)
    assert (nz["min"], nz["max"]) == pytest.approx((0.272, 1.612), abs=5e-4)
    assert report["complete"]


def test_fields_elements_units_and_signs(tmp_path):
    mapping = {"alpha": "air.aoa:deg", "nz": "-/uav/air.accel[2]:m/s^2"}
    flight = read_flight(write_foreign(tmp_path / "b"), mapping)
    assert flight.time[[0, -1]] - EPOCH == pytest.approx([0, 1.98], abs=1e-6)
    assert flight.nz == pytest.approx(2.0)
    assert check(flight, ALPHA).signals["alpha"].samples_outside == 24


def test_a_mapped_clock_serves_every_topic(tmp_path):
    mapping = {"time": "air.micros:us", "alpha": "air.aoa:deg", "nz": "load.data"}
    flight = read_flight(write_foreign(tmp_path / "b"), mapping)
    assert flight.samples("alpha")[0][-1] == 1.98
    assert flight.samples("nz")[0][-1] == pytest.approx(1.95, abs=1e-5)


@pytest.mark.parametrize(("load_until", "count", "passed"), [(2.0, 40, True), (1.0, 20, False)])
def test_each_topic_is_judged_at_its_own_rate(tmp_path, load_until, count, passed):
    bag = write_foreign(tmp_path / "b", load_until=load_until)
    flight = read_flight(bag, ["alpha=air.aoa:deg", "nz=load.data"])
    report = check(flight, {"alpha_deg": [-5, 25], "nz_g": [-1, 2]})
    assert (report.samples, report.signals["nz"].samples, report.passed) == (100, count, passed)


def test_a_definition_comes_from_the_sourced_workspace(tmp_path, monkeypatch):
    bag = write_foreign(tmp_path / "b", storage="SQLITE3")
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database:
        database.execute("DROP TABLE message_definitions")
    with pytest.raises(FepError, match="does not embed the definition of acme/msg/Air"):
        read_flight(bag, {"alpha": "air.aoa:deg"})
    (tmp_path / "share/acme/msg").mkdir(parents=True)
    (tmp_path / "share/acme/msg/Air.msg").write_text(AIR_DEFINITION)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert len(read_flight(bag, {"alpha": "air.aoa:deg"})) == 100


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("alpha=air.aoa", "looks like degrees read as radians"),
        ("alpha=air.aoaa:deg", "did you mean 'aoa'"),
        ("alpha=air.aoa:furlongs", "'furlongs' is no unit of alpha"),
        ("alpha=air.aoa:kt", "'kt' is no unit of alpha"),
        ("alpha=air.probe:deg", "not one number"),
        ("alpha=wind.aoa:deg", r"/uav/air \(acme/msg/Air, 100 messages\)"),
        ("alfa=air.aoa:deg", "did you mean 'alpha'"),
        ("alpha", "SIGNAL=SOURCE"),
    ],
)
def test_a_bad_mapping_names_its_cause(tmp_path, word, cause):
    with pytest.raises(FepError, match=cause):
        read_flight(write_foreign(tmp_path / "b"), [word])


def test_the_measured_state_can_be_judged_in_place_of_the_true_one(rc_bag):
    report = check(read_flight(rc_bag, {"alpha": "plant/state.alpha"}))
    assert report.to_dict() == check(rc_bag).to_dict()
    with pytest.raises(FepError, match="did you mean 'alpha'"):
        read_flight(rc_bag, {"alpha": "plant/truth.alfa"})


def test_columns_that_state_their_unit_need_no_mapping(tmp_path):
    flight = read_flight(log(tmp_path, "Time [ms],Alpha (°),Pitch\n0,1,30\n20,2,31\n"))
    assert (flight.time[1], flight.alpha[1]) == (0.02, math.radians(2))
    assert not flight.has("pitch")


@pytest.mark.parametrize(
    ("text", "word", "note"),
    [
        ("t,a\n0,12\n1,13\n", "alpha=a:rad", "degrees read as radians"),
        ("t,a\n0,0.2\n1,0.3\n", "alpha=a:deg", "radians read as degrees"),
        ("t,a\n0,0.2\n1,0.64\n2,-1.5\n", "alpha=a", "radians were assumed, and they look wrong"),
        ("t,a [deg]\n0,0.2\n1,0.3\n", "alpha=a:rad", "the file says deg"),
        ("t;a\n86.397;5\n86.398;6\n", "alpha=a:deg", "1.234 is read as about one"),
        ("t,a\n0,5\n20,6\n", "alpha=a:deg", "is its unit ms"),
        ("n,a\n0,5\n20,6\n", "alpha=a:deg", "rows stand in for times"),
    ],
)
def test_doubts_are_noted(tmp_path, text, word, note):
    assert note in " ".join(read_flight(log(tmp_path, text), [word]).notes)


@pytest.mark.parametrize(
    ("text", "envelope", "cause"),
    [
        ("time_s,alpha_deg\n", ALPHA, "no samples; the columns are time_s, alpha_deg"),
        ("time_s,alpha_deg\n0,\n1,nan\n", ALPHA, "no finite sample"),
        ("time_s,alpha_deg\n0,1\n", {"nz_g": [0, 2], **ALPHA}, "limits on nz.*columns are"),
        ("time_s,alpha_deg\n0,1\n", None, "no limits.*columns are"),
        ("time_s,aoa\n0,1\n", ALPHA, "--map.*columns are time_s, aoa"),
    ],
)
def test_lack_of_evidence_is_an_error(tmp_path, text, envelope, cause):
    with pytest.raises(FepError, match=cause):
        check(log(tmp_path, text), envelope)
