"""The logs of PX4 and ArduPilot, telemetry, and ROS 1 bags."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_typestore

from fep_analysis import check, read_flight
from fep_core.errors import FepError
from fep_studies.benchmarks import made_up_logs as logs

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data" / "autopilot"
G = 9.80665
PITCH = {"pitch_deg": [-30, 30]}

# Taxiing over bumps, a take-off roll, a climb with one pull to 2.5 g and 25°, and a landing.
TIME = np.arange(1, 40, 0.01)
SLOW = slice(None, None, 10)
SPEED = np.interp(TIME, [5, 10, 30, 36], [0, 20, 20, 0])
HEIGHT = np.interp(TIME, [10, 20, 30], [100, 150, 100])
FLYING = (TIME > 6) & (TIME < 34)  # the autopilot's word is early and late
PULL = np.exp(-((TIME - 15) ** 2))
THETA = np.where(SPEED < 10, 40.0, 25 * PULL)
LOAD = 1 + 1.5 * PULL + np.where(SPEED < 10, 4, 0.6) * np.sin(2 * np.pi * 33 * TIME)


def px4():
    half = np.radians(THETA[SLOW]) / 2
    return {
        "vehicle_attitude": {
            "time": TIME[SLOW], "q[0]": np.cos(half), "q[1]": 0, "q[2]": np.sin(half), "q[3]": 0,
        },
        "sensor_combined": {
            "time": TIME, **{f"accelerometer_m_s2[{i}]": -G * LOAD * (i == 2) for i in range(3)},
        },
        "airspeed_validated": {"time": TIME[SLOW], "true_airspeed_m_s": SPEED[SLOW]},
        "vehicle_global_position": {"time": TIME[SLOW], "alt": HEIGHT[SLOW]},
        "vehicle_land_detected": {"time": TIME[SLOW], "landed": ~FLYING[SLOW]},
    }  # fmt: skip


def ardupilot():
    return {
        "ATT": {"time": TIME[SLOW], "Roll": 0, "Pitch": THETA[SLOW], "Yaw": 0},
        "IMU": {
            "time": TIME.repeat(2),
            "I": np.tile([0, 1], len(TIME)),
            "AccZ": -G * np.column_stack([LOAD, LOAD + 0.25]).ravel(),
        },
        "ARSP": {"time": TIME[SLOW], "Airspeed": SPEED[SLOW]},
        "POS": {"time": TIME[SLOW], "Alt": HEIGHT[SLOW]},
        "STAT": {"time": TIME[SLOW], "isFlying": FLYING[SLOW]},
    }


def mavlink():
    return {
        "ATTITUDE": {"time": TIME[SLOW], "pitch": np.radians(THETA[SLOW])},
        "RAW_IMU": {"time": TIME, "zacc": -1000 * LOAD},
        "VFR_HUD": {"time": TIME[SLOW], "airspeed": SPEED[SLOW], "alt": HEIGHT[SLOW]},
        "HEARTBEAT": {"time": TIME[SLOW], "autopilot": 3, "system_status": 3 + FLYING[SLOW]},
    }


KINDS = {
    "ulog": (logs.ulog, px4, {"FW_P_LIM_MIN": -20, "FW_P_LIM_MAX": 20}),
    "binary": (logs.dataflash, ardupilot, {"LIM_PITCH_MIN": -2000, "LIM_PITCH_MAX": 2000}),
    "text": (logs.dataflash_text, ardupilot, {"PTCH_LIM_MIN_DEG": -20, "PTCH_LIM_MAX_DEG": 20}),
    "tlog": (logs.telemetry, mavlink, {"PTCH_LIM_MIN_DEG": -20, "PTCH_LIM_MAX_DEG": 20}),
}


@pytest.fixture(scope="module", params=KINDS)
def content(request):
    write, messages, parameters = KINDS[request.param]
    return write(messages(), parameters)


@pytest.fixture
def save(tmp_path):
    def save(content, name="flight.csv"):  # the name must not matter
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


def test_only_the_time_in_the_air_is_judged_without_its_vibration(fep, save, content):
    log = save(content)
    Path("l.yaml").write_text("envelope: {pitch_deg: [-30, 30], nz_g: [0, 2.6]}")
    status, out, _ = fep("check", log, "--scenario=l.yaml", "--json")
    report = json.loads(out)
    assert status == 0
    assert report["signals"]["nz"]["max"] == pytest.approx(2.5, abs=0.03)
    assert np.ravel(report["left_out"]) == pytest.approx([1, 8.5, 31.8, 40], abs=0.15)
    assert all(word in " ".join(report["notes"]) for word in ("low-passed", "left out"))
    raw = json.loads(fep("check", log, "--scenario=l.yaml", "--json", "--everything").out)
    assert raw["signals"]["nz"]["max"] == pytest.approx(LOAD.max(), abs=1e-3)
    assert raw["signals"]["pitch"]["max"] == pytest.approx(math.radians(40))


def test_the_autopilot_has_limits_of_its_own(fep, save, content):
    status, out, _ = fep("check", save(content))
    assert status == 1
    assert "-20 to 20°" in out
    assert "autopilot's own parameters" in out


def test_a_log_that_is_cut_off_in_the_air_is_read_but_cannot_pass(save, content):
    cut = content.index(b", ", len(content) // 2) if content.startswith(b"FMT") else 0
    report = check(read_flight(save(content[: cut or len(content) // 2 | 1])), PITCH)
    assert (report.verdict, report.passed) == ("inside", False)
    assert report.signals["pitch"].max == pytest.approx(math.radians(25))
    assert check(read_flight(save(content[:-9])), PITCH).passed  # after the landing
    assert read_flight(save(content[: (len(content) // 16 | 1) + 2])).cut_short  # before take-off


def test_damage_anywhere_is_an_error_or_leaves_the_violation(save, content, capfd):
    generator = np.random.default_rng(0)
    for place in (*generator.integers(0, 400, 6), *generator.integers(400, len(content) // 5, 4)):
        damaged = bytearray(content)
        damaged[place : place + 24] = generator.bytes(24)
        try:
            report = check(read_flight(save(damaged)), {"pitch_deg": [-20, 20]})
        except FepError:
            continue
        assert not report.passed
    assert capfd.readouterr() == ("", "")


def test_an_export_has_every_raw_sample_and_reads_back(fep, save, content):
    assert fep("export", save(content), "--csv=out.csv").status == 0
    flight = read_flight("out.csv")
    assert flight.samples("nz")[1] == pytest.approx(LOAD, abs=1e-3)
    assert np.nanmax(flight.altitude) == pytest.approx(150)


def test_a_stall_into_the_ground_is_no_taxiing(save):
    messages = ardupilot()
    messages["ARSP"]["Airspeed"] = np.interp(TIME[SLOW], [5, 10, 20, 21], [0, 20, 20, 2])
    del messages["STAT"]
    assert read_flight(save(logs.dataflash(messages, {}))).time.max() > 29


def test_the_ground_between_two_flights_is_no_gap(save):
    twice = {
        name: {
            field: np.append(values, values + 39 * (field == "time")) if np.ndim(values) else values
            for field, values in columns.items()
        }
        for name, columns in ardupilot().items()
    }
    report = check(read_flight(save(logs.dataflash(twice, {}))), PITCH)
    assert (report.passed, len(report.left_out)) == (True, 3)


def test_a_mapping_picks_any_field_and_instance(save):
    log = save(logs.dataflash(ardupilot(), {}))
    mapping = ["nz=-IMU[1].AccZ:m/s2", "altitude=pos.alt:ft+10", "cas=ARSP.Airspeed:kt"]
    flight = read_flight(log, mapping, everything=True)
    assert flight.samples("nz")[1] == pytest.approx(LOAD + 0.25, abs=1e-5)
    assert np.nanmax(flight.altitude) == pytest.approx(160 * 0.3048)
    assert np.nanmax(flight.cas) == pytest.approx(20 * 1852 / 3600)
    with pytest.raises(FepError, match="did you mean 'Pitch'"):
        read_flight(log, ["alpha=ATT.Pich:deg"])
    with pytest.raises(FepError, match=r"nz=-IMU\.AccZ"):
        read_flight(log, ["nz=IMU.AccZ:m/s2"])


def test_a_signal_that_was_not_logged_is_named_with_its_parameter(save):
    log = save(logs.dataflash({"ATT": ardupilot()["ATT"]}, {}))
    with pytest.raises(FepError, match="not logged: bit 7 of LOG_BITMASK"):
        check(read_flight(log), {"nz_g": [-1, 3]})


def test_alpha_from_the_velocity_and_the_wind_is_called_an_estimate(fep, save):
    time, (pitch, roll, alpha) = np.arange(1, 3, 0.1), np.radians([10, 60, 17])
    u, w = 20 * math.cos(alpha), 20 * math.sin(alpha)  # heading east
    velocity = {
        "VN": w * math.sin(roll) + 5,
        "VE": u * math.cos(pitch) + w * math.cos(roll) * math.sin(pitch) - 3,
        "VD": w * math.cos(roll) * math.cos(pitch) - u * math.sin(pitch),
    }
    messages = {
        "ATT": {"time": time, "Roll": 60, "Pitch": 10, "Yaw": 90},
        "NKF1": {"time": time, **velocity},
        "NKF2": {"time": time, "VWN": 5, "VWE": -3},
    }
    log = save(logs.dataflash(messages, {}))
    out = fep("check", log, "--scenario=limits.yaml").out
    assert "estimated angle of attack went beyond" in out
    assert "17.000°" in out
    fep("export", log, "--csv=out.csv")
    assert read_flight("out.csv").estimated == {"alpha"}


def test_elevons_are_unmixed(save):
    servos = {"RCOU": {"time": TIME[:9], "C1": 1400, "C2": 1700}}
    parameters = {"SERVO1_FUNCTION": 77, "SERVO2_FUNCTION": 78, "SERVO1_REVERSED": 1}
    for key, pulse in {"MIN": 1100, "TRIM": 1500, "MAX": 1900}.items():
        parameters |= {f"SERVO1_{key}": pulse, f"SERVO2_{key}": pulse}
    flight = read_flight(save(logs.dataflash(servos, parameters)))
    assert (flight.elevator[0], flight.aileron[0]) == (0.75, 0.25)


def test_a_limit_that_is_changed_in_flight_holds_from_then_on(save):
    text = logs.dataflash_text(ardupilot(), {"PTCH_LIM_MIN_DEG": -20, "PTCH_LIM_MAX_DEG": 20})
    for seconds, verdict in ((12, "inside"), (18, "violated")):
        log = save(text + b"PARM, %d000000, PTCH_LIM_MAX_DEG, 28\n" % seconds)
        assert check(log).verdict == verdict


def test_telemetry_of_two_vehicles_is_not_mixed(save):
    other = {"ATTITUDE/7": {"time": TIME[:50], "pitch": 1.0}}
    log = save(logs.telemetry(mavlink() | other, {}))
    assert check(read_flight(log), PITCH).passed
    assert not check(read_flight(log, namespace="7"), PITCH).passed
    with pytest.raises(FepError, match="systems are 1, 7"):
        read_flight(log, namespace="2")


@pytest.fixture
def ros1_bag(tmp_path):
    store = get_typestore(Stores.ROS1_NOETIC)
    types = {name.rpartition("/")[2]: kind for name, kind in store.types.items()}
    stamp = store.types["builtin_interfaces/msg/Time"]
    with Writer(tmp_path / "a.bag") as writer:
        imu = writer.add_connection("/mavros/imu/data", "sensor_msgs/msg/Imu", typestore=store)
        for step in range(100):
            header = types["Header"](step, stamp(5, step * 10**7), "base_link")
            nose_up = types["Quaternion"](0, -math.sin(0.1), 0, math.cos(0.1))
            rates, force = types["Vector3"](0, -0.3, 0), types["Vector3"](0, 0, G * (1 + step / 99))
            unknown = np.zeros(9)
            message = types["Imu"](header, nose_up, unknown, rates, unknown, force, unknown)
            writer.write(imu, 6 * 10**9 + step * 10**7, store.serialize_ros1(message, imu.msgtype))
    return tmp_path / "a.bag"


def test_a_ros_1_bag_needs_no_mapping_for_its_imu(ros1_bag):
    flight = read_flight(ros1_bag)
    assert (flight.time[0], flight.pitch[0], flight.q[0]) == pytest.approx((5, 0.2, 0.3))
    assert (flight.nz[-1], flight.cut_short) == (pytest.approx(2), "")
    assert read_flight(ros1_bag, {"alpha": "-imu/data.angular_velocity.y"}).alpha[0] == 0.3


def test_a_ros_1_bag_without_its_end_is_read(ros1_bag, save):
    flight = read_flight(save(ros1_bag.read_bytes()[:25_000]))
    assert 40 < len(flight) < 100
    assert "cut off" in flight.cut_short


def test_a_ros_1_bag_that_is_cut_and_padded_is_incomplete_and_no_more(ros1_bag, save):
    content = ros1_bag.read_bytes()
    for place in range(20_000, 20_400, 50):
        report = check(
            read_flight(save(content[:place].ljust(len(content), b"\0"))), {"nz_g": [0.9, 2]}
        )
        assert (report.verdict, report.complete) == ("inside", False)


@pytest.mark.skipif(not SHARED.is_dir(), reason="the public logs are not beside the checkout")
@pytest.mark.parametrize(
    ("name", "attitudes", "ranges"),
    [
        (
            "arduplane_circuits.tlog", 604,
            {"pitch": (-20.24, 16.03), "roll": (-60.34, 13.56), "nz": (-0.08, 2.17),
             "cas": (13.01, 18.50)},
        ),
        (
            "px4_model_takeoff.ulg", 1202,
            {"pitch": (-32.50, 48.62), "roll": (-2.97, 38.95), "nz": (-1.16, 4.03)},
        ),
        ("arduplane_ground.bin", 1037, {"pitch": (-13.66, 9.95)}),
        ("arduplane_sitl_hover.BIN", 368, {"pitch": (-1.78, 3.00), "nz": (0.84, 1.32)}),
    ],
)  # fmt: skip
def test_public_logs_have_their_known_ranges(name, attitudes, ranges):
    flight = read_flight(SHARED / name, everything=True)
    assert len(flight.samples("pitch")[0]) == attitudes
    for signal, expected in ranges.items():
        values = flight.samples(signal)[1] * (180 / math.pi if signal in ("pitch", "roll") else 1)
        assert (values.min(), values.max()) == pytest.approx(expected, abs=0.0051)
