"""Logs as a loss of power, a failed sensor, a VTOL or an old firmware leaves them."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from fep_analysis import check, read_flight
from fep_core.errors import FepError
from fep_studies.benchmarks import made_up_logs as logs

REPORTS = Path(__file__).resolve().parents[3] / "shared" / "data" / "reports"
LIMITS = {"pitch_deg": [-20, 20], "cas_mps": [12, 26]}
TIME = np.arange(1, 61, 0.1)


def messages(kind, time=TIME, pitch=5.0, speed=18.0, height=100.0, flies=1.0):
    half = np.radians(pitch) / 2
    found = {
        "ULog": {
            "vehicle_attitude": {"q[0]": np.cos(half), "q[1]": 0, "q[2]": np.sin(half), "q[3]": 0},
            "airspeed_validated": {"calibrated_airspeed_m_s": speed},
            "vehicle_global_position": {"alt": height},
            "vehicle_land_detected": {"landed": 1 - flies},
        },
        "DataFlash": {
            "ATT": {"Roll": 0, "Pitch": pitch},
            "ARSP": {"Airspeed": speed},
            "POS": {"Alt": height},
            "STAT": {"isFlying": flies},
        },
        "telemetry": {
            "ATTITUDE": {"pitch": 2 * half},
            "VFR_HUD": {"airspeed": speed, "alt": height},
            "HEARTBEAT": {"autopilot": 3, "type": 1, "system_status": 3 + flies},
        },
        "table": {"": {"pitch_deg": pitch, "cas_mps": speed, "altitude_m": height}},
    }[kind.split()[0]]
    return {name: {"time": time, **fields} for name, fields in found.items()}


def table(found, _):
    columns = np.column_stack(np.broadcast_arrays(*found[""].values()))
    rows = (",".join(f"{value:.3f}" for value in row) for row in columns)
    return "\n".join([",".join(found[""]), *rows, ""]).encode()


WRITERS = {**logs.FORMATS, "table": table}


def saved(kind, found, parameters=None):
    Path("log").write_bytes(WRITERS[kind](found, parameters or {}))
    return "log"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cut_logs(kind, count):
    """The older log was flown sooner after its boot, beyond the limits, and has a landing."""
    time = TIME[:150]
    whole = WRITERS[kind](messages(kind, time + 100), {})
    falling = np.interp(time, [12, 13], [1, 0])
    older = WRITERS[kind](messages(kind, time, 40, 30 * falling, 0, falling), {})
    for place in np.linspace(len(whole) / 4, len(whole) * 0.7, count).astype(int):
        for rest in (bytes(4096), b"\xff" * 4096, older[place:], older[place + 5 :], older):
            yield whole[:place] + rest


@pytest.mark.parametrize("kind", WRITERS)
def test_a_log_that_is_cut_in_flight_and_padded_is_incomplete(kind):
    for content in cut_logs(kind, 7):
        Path("log").write_bytes(content)
        try:
            report = check("log", LIMITS)
        except FepError:
            assert kind == "table"  # the line in which two logs meet fits no header
            continue
        assert not report.passed
        assert kind == "table" or report.verdict == "inside"


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_leaves_out_the_ground_and_nothing_else(kind):
    speed = np.interp(TIME, [10, 14, 50, 54], [0, 18, 18, 0])
    height = np.interp(TIME, [14, 25, 40, 50], [0, 50, 50, 0])
    wrong_word = ((TIME < 20) | (TIME > 35)) * 1.0
    pitch = np.where((TIME < 8) | (abs(TIME - 30) < 0.25), 30, 0)
    report = check(
        saved(kind, messages(kind, TIME, pitch, speed, height, wrong_word * (speed > 0))), LIMITS
    )
    (excursion,) = report.signals["pitch"].excursions
    assert excursion.start == pytest.approx(29.8)
    assert np.ravel(report.left_out) == pytest.approx([1, 13.4, 50.5, 60.9], abs=0.5)


@pytest.mark.parametrize("kind", ["ULog", "table"])
def test_a_floor_above_the_place_of_take_off_holds_once_it_is_reached(kind):
    speed = np.interp(TIME, [10, 11], [0, 18])
    altitude = np.interp(TIME, [11, 31, 40, 50], [300, 360, 360, 330])
    log = saved(kind, messages(kind, speed=speed, height=altitude, flies=1.0 * (speed > 0)))
    report = check(log, {"height_m": [45, None]})
    (excursion,) = report.signals["height"].excursions
    assert (excursion.start, excursion.depth) == pytest.approx((45, 15), abs=0.2)
    assert "not yet armed" in report.notes[-1]


def test_a_pitot_that_drains_in_level_flight_is_no_landing():
    speed, height = np.interp(TIME, [30, 32], [18, 0]), np.interp(TIME, [1, 20], [0, 90])
    report = check(saved("table", messages("table", speed=speed, height=height)), LIMITS)
    assert (report.verdict, report.left_out) == ("violated", ())


IS_SLOW = (TIME < 20) | (TIME > 45)
SLOW = np.where(IS_SLOW, 2.0, 18.0)


def hovering(how):
    kind = {"QTUN": "DataFlash", "MODE": "DataFlash", "vehicle_status": "ULog"}.get(
        how, "telemetry"
    )
    found = messages(kind, speed=SLOW)
    found[how] = (
        found.get(how, {"time": TIME})
        | {
            "QTUN": {"time": TIME[IS_SLOW], "ThO": 0.4},
            "MODE": {"time": np.array([1, 15, 45.0]), "ModeNum": [19, 5, 20]},
            "vehicle_status": {"is_vtol": 1, "vehicle_type": 2 - IS_SLOW},
            "EXTENDED_SYS_STATE": {"vtol_state": 4 - IS_SLOW},
            "HEARTBEAT": {"custom_mode": np.where((TIME < 15) | (TIME > 45), 19, 5)},
        }[how]
    )
    return kind, found


@pytest.mark.parametrize(
    "how", ["QTUN", "MODE", "vehicle_status", "EXTENDED_SYS_STATE", "HEARTBEAT"]
)
def test_a_hover_is_left_out(how):
    report = check(saved(*hovering(how), {"AIRSPEED_MIN": 12}), LIMITS)
    assert report.passed
    assert np.ravel(report.left_out) == pytest.approx([1, 20, 45, 60.9], abs=0.31)


def test_a_stall_that_the_rotors_catch_is_no_hover():
    kind, found = hovering("QTUN")
    found["QTUN"]["Ast"] = TIME[IS_SLOW] > 45
    assert check(saved(kind, found), LIMITS).signals["cas"].excursions[0].start >= 45


@pytest.mark.parametrize("is_old", [False, True])
def test_the_airspeed_is_that_of_the_primary_pitot_while_it_is_healthy(is_old):
    health, primary = ("Health", "Primary") if is_old else ("H", "Pri")
    first = {"Airspeed": 18, "U": 1, health: 1, primary: TIME > 20}
    second = {**first, "Airspeed": 17, health: TIME < 40}
    found = messages("DataFlash") | {"CTUN": {"time": TIME, "Aspd": 16}}
    if is_old:
        found |= {"ARSP": {"time": TIME, **first}, "ASP2": {"time": TIME, **second}}
    else:
        both = {
            key: np.column_stack(np.broadcast_arrays(first[key], second[key], TIME)[:2]).ravel()
            for key in first
        }
        found["ARSP"] = {"time": TIME.repeat(2), "I": np.tile([0, 1], len(TIME)), **both}
    flight = read_flight(saved("DataFlash", found))
    assert np.interp([10, 30, 50], *flight.samples("cas")) == pytest.approx([18, 17, 16])
    assert "estimate at 40.0 to 60.9 s" in " ".join(flight.notes)


@pytest.mark.parametrize(("options", "pitch"), [(0, 9), (256, 5)])
def test_telemetry_gets_its_pitch_trim_back(options, pitch):
    parameters = {"TRIM_PITCH_CD": 400, "FLIGHT_OPTIONS": options}
    flight = read_flight(saved("telemetry", messages("telemetry"), parameters))
    assert flight.samples("pitch")[1] == pytest.approx(math.radians(pitch))


def test_telemetry_tells_when_the_pitot_is_unhealthy():
    flags = {"present": 16, "health": 16 * (TIME < 30)}
    status = {"time": TIME, **{f"onboard_control_sensors_{k}": v for k, v in flags.items()}}
    flight = read_flight(saved("telemetry", messages("telemetry") | {"SYS_STATUS": status}))
    assert "cas" in flight.estimated
    assert "estimate at 30.0 to 60.9 s" in " ".join(flight.notes)


@pytest.mark.parametrize(("pulse", "flown", "samples"), [(1750, 0.5, 600), (1600, 0.2, 150)])
def test_the_elevator_is_what_an_override_flew(pulse, flown, samples):
    found = {"AETR": {"time": TIME, "Elev": 2250}, "RCOU": {"time": TIME[::4], "C2": pulse}}
    servo = {"FUNCTION": 19, "MIN": 1000, "TRIM": 1500, "MAX": 2000}
    flight = read_flight(saved("DataFlash", found, {f"SERVO2_{k}": v for k, v in servo.items()}))
    assert flight.samples("elevator")[1] == pytest.approx([flown] * samples)


def test_an_old_log_has_its_airspeed_and_servos_elsewhere():
    found = {"NTUN": {"time": TIME, "Arspd": 17}, "RCOU": {"time": TIME, "Ch2": 1700}}
    parameters = {"RC2_MIN": 1100, "RC2_TRIM": 1500, "RC2_MAX": 1900, "RC2_REV": -1}
    flight = read_flight(saved("DataFlash", found, parameters))
    assert (flight.cas[0], flight.elevator[0]) == (17, -0.5)
    mixed = read_flight(saved("DataFlash", found, parameters | {"ELEVON_OUTPUT": 1}))
    assert "RCOU has the servos" in mixed.how_to_get("elevator")


@pytest.mark.parametrize(
    ("signal", "name", "si"),
    [
        ("altitude", "altitude_cm", 1), ("altitude", "AltMm", 0.1),
        ("altitude", "alt_ft_msl", 30.48),
        ("v_down", "vz (cm/s)", 1), ("v_down", "sink_ft_min", 0.508), ("v_down", "VS fpm", 0.508),
        ("cas", "speed km/hr", 27.778), ("cas", "KIAS", 51.444), ("cas", "speed_KCAS", 51.444),
        ("cas", "speed_m_s", 100), ("cas", "Speed Km Per H", 27.778),
        ("pitch", "pitch_cd", 0.01745),
        ("pitch", "pitch [centidegrees]", 0.01745), ("time", "%time", 1e-7),
    ],
)  # fmt: skip
def test_a_name_that_states_a_unit_is_read_in_it(signal, name, si):
    Path("log").write_text(f"{name},nz_g\n100,1\n100,1\n")
    assert getattr(read_flight("log", {signal: name}), signal)[0] == pytest.approx(si, rel=1e-3)


def test_a_field_that_states_a_unit_is_read_in_it_or_refused():
    log = saved("DataFlash", {"X": {"time": TIME, "AltCM": 500, "AltYd": 5}})
    assert read_flight(log, {"altitude": "X.AltCM"}).altitude[0] == 5
    with pytest.raises(FepError, match="'yd' is no unit of altitude"):
        read_flight(log, {"altitude": "X.AltYd"})


def test_controls_are_found_by_name_unless_they_are_no_shares():
    Path("log").write_text("time_s,altitude_m,elevator\n0,5,0.5\n1,5,0.5\n")
    assert read_flight("log").elevator[0] == 0.5
    Path("log").write_text("time_s,altitude_m,elevator\n0,5,15\n1,5,15\n")
    flight = read_flight("log")
    assert (flight.has("elevator"), flight.altitude[0]) == (False, 5)
    assert "not read: elevator" in flight.notes[-1]


def test_a_blank_limit_gets_a_note(fep):
    Path("l.yaml").write_text("envelope:\n  pitch_deg: [-20, 20]\n  cas_mps:\n")
    status, out, _ = fep("check", saved("table", messages("table")), "--scenario=l.yaml")
    assert (status, "cas_mps is left blank" in out) == (0, True)


@pytest.mark.parametrize(
    ("error", "line"), [(MemoryError(), "out of memory"), (FepError("a\x1b[2J"), r"a\x1b[2J")]
)
def test_a_failure_is_one_line_of_text(fep, monkeypatch, error, line):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("fep_cli.log_options.read_flight", fail)
    status, _, err = fep("check", "log")
    assert (status, line in err, err.count("\n")) == (2, True, 1)


@pytest.mark.skipif(not REPORTS.is_dir(), reason="the reports are not beside the checkout")
class TestReports:
    @pytest.mark.parametrize(
        ("log", "status", "words"),
        [
            ("padded_cut.bin", 2, "padding"),
            ("padded_cut.ulg", 2, "padding"),
            ("landed_in_the_air.ulg", 1, "by 30.000°"),
            ("pitot_switch.bin", 1, "by 4.000 m/s"),
            ("pitot_disabled.bin", 0, "estimate at 6.0 to 20.9 s"),
            ("trim.tlog", 1, "by 3.000°"),
            ("quadplane.bin", 0, "hovering"),
            ("quadplane_hover.tlog", 0, "hovering"),
            ("px4_vtol.tlog", 0, "hovering"),
            ("vtol_hover_only.ulg", 2, "only hovered"),
            ("parked_but_active.tlog", 0, "left out as on the ground (1.0 to 30.9 s)"),
            ("no_pitot.tlog", 0, "estimate at 1.0 to 10.8 s"),
            ("pitot_lost.ulg", 0, "estimate at 7.0 to 10.9 s"),
        ],
    )
    def test_the_verdict(self, fep, log, status, words):
        answer = fep("check", REPORTS / log)
        assert (answer.status, words in answer.out + answer.err) == (status, True)

    def test_mavros_on_ros_2_has_an_airspeed(self):
        assert np.nanmin(read_flight(REPORTS / "mavros_ros2_bag").cas) == 8

    def test_a_flight_that_was_never_armed_is_replayed(self, fep):
        scenario = f"--scenario={REPORTS / 'model_limits.yaml'}"
        answer = json.loads(fep("replay", REPORTS / "never_armed.ulg", scenario, "--json").out)
        assert answer["commands"] == pytest.approx(30 * 50, rel=0.01)

    def test_a_tiltrotor_has_a_throttle(self):
        assert read_flight(REPORTS / "tiltrotor.ulg").samples("throttle")[1] == pytest.approx(0.6)

    @pytest.mark.parametrize(
        ("log", "scenario"),
        [
            ("takeoff_roll.csv", "jet_limits.yaml"),
            ("takeoff_roll_offset.csv", "jet_offset_limits.yaml"),
        ],
    )
    def test_a_replay_finds_the_flight_and_no_fault(self, fep, log, scenario):
        answer = fep("replay", REPORTS / log, f"--scenario={REPORTS / scenario}", "--json")
        assert (answer.status, json.loads(answer.out)["faults"]) == (0, [])
