"""States from topics with their own rates and clocks, and the checks of the set-up."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fep_bridge.levers import Asked, Levers, Mixer
from fep_bridge.scales import Scale
from fep_bridge.sensing import Sensing
from fep_bridge.setup_checks import SetupChecks
from fep_bridge.switches import Switches
from fep_bridge.wiring import read_wiring
from fep_core.files.yaml_io import dump_yaml, parse_yaml
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.records import Controls, Mode, Phase, PlantState
from fep_core.scenario.onboard import Onboard
from fep_logs.conventions import CONVENTIONS
from fep_safety_filter import SafetyFilter

READ = {"imu": "/imu", "airspeed": "/air.x", "alpha": "/air.y:deg", "desired": "/stick.data:deg"}
MODEL = load_airframe("benchmark").model_copy(
    update={"gravity": True, "airspeed_mps": 50.0, "density_kgm3": 1.0}
)
ONBOARD = Onboard(model=MODEL, envelope={"alpha_deg": [-6, 14]}, rate_hz=100)


class Rig:
    """A vehicle that nods by 3°, with its IMU at 100 Hz and its air data at 20 Hz."""

    def __init__(self, folder, **read):
        read = {key: text for key, text in (READ | read).items() if text}
        (folder / "bridge.yaml").write_text(dump_yaml({"read": read}))
        self.wiring = read_wiring(folder / "bridge.yaml")
        self.sensing = Sensing(self.wiring, ONBOARD)
        self.checks = SetupChecks(self.wiring, ONBOARD, self.sensing.pulses)
        self.states = []

    def fly(self, steps, *, stamp=None, arrival=None, silent=(), gyro=1.0, up=9.8, every=(5, 1)):
        for step in steps:
            time = step / 100
            now = arrival(time) if arrival else time
            pitch, q = 0.05 * math.sin(2 * time), 0.1 * math.cos(2 * time)
            imu = [math.cos(pitch / 2), 0, -math.sin(pitch / 2), 0, 0, -q * gyro, 0, 0, 0, up]
            fields = {"x": 50.0, "y": 3.0, "angular_velocity.y": -q * gyro}
            fields["linear_acceleration.z"] = up
            found = self.sensing.without_pacer(now)
            for topic, nth in zip(("/air", "/imu"), every, strict=True):
                if topic not in silent and step % nth == 0:
                    readings = self._readings(topic, imu, fields)
                    stamped = stamp(time) if stamp else 100 + time
                    found = self.sensing.take(topic, readings, stamped, now) or found
            if found:
                self.states.append(found.state)
                self.checks.add(found, 0.0)
                self.checks.review()
        return self

    def _readings(self, topic, imu, fields):
        return {
            key: CONVENTIONS[key].convert([*imu, 0, 0, 0])
            if key == "imu"
            else {key: Scale(wire, MODEL).to_si(fields[wire.field])}
            for key, wire in self.wiring.reads.items()
            if wire.topic == topic
        }

    def intervals(self):
        return np.diff([state.time for state in self.states])


def test_the_frames_are_those_of_rep_103():
    """Heading 30°, nose 10° up and right wing 20° down, climbing to the north-east."""
    to_ned = Rotation.from_euler("ZYX", [30, 10, 20], degrees=True).as_matrix()
    enu, flu = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.diag([1, -1, -1])
    x, y, z, w = Rotation.from_matrix(enu @ to_ned @ flu).as_quat()
    rates, twist = flu @ [0.1, 0.2, 0.3], flu @ to_ned.T @ [40, 30, -5]
    imu = CONVENTIONS["imu"].convert([w, x, y, z, *rates, *(flu @ [1, 2, -20]), 0, 0, 0])
    odometry = CONVENTIONS["odometry"].convert([w, x, y, z, *rates, *twist, 700])
    angles = dict(zip(("heading", "pitch", "roll"), np.radians([30, 10, 20]), strict=True))
    both = {**angles, "p": 0.1, "q": 0.2, "r": 0.3}
    assert imu == pytest.approx({**both, "nx": 1 / 9.80665, "ny": 2 / 9.80665, "nz": 20 / 9.80665})
    path = {"v_north": 40, "v_east": 30, "v_down": -5, "altitude": 700}
    assert odometry == pytest.approx(both | path)
    x, y, z, w = Rotation.from_matrix(to_ned).as_quat()
    assert CONVENTIONS["attitude"].convert([w, x, y, z]) == pytest.approx(angles)


def test_what_a_message_does_not_measure_is_nan():
    imu = CONVENTIONS["imu"].convert([1, 0, 0, 0, 0, 0, 0, 0, 0, 9.8, -1, 0, 0])
    odometry = CONVENTIONS["odometry"].convert([1, 0, 0, 0, 0, 0, 0, 50, 0, 0, 700])
    assert {name for name, x in imu.items() if math.isnan(x)} == {"pitch", "roll", "heading"}
    assert {name for name, x in odometry.items() if math.isfinite(x)} == {
        *("v_north", "v_east", "v_down", "altitude")
    }


def test_a_topic_that_dies_is_held_briefly_then_lost_then_back(tmp_path):
    rig = Rig(tmp_path).fly(range(100)).fly(range(100, 200), silent=["/air"]).fly(range(200, 210))
    lost = [round(state.time - 100, 2) for state in rig.states if math.isnan(state.airspeed)]
    assert lost[0] == pytest.approx(1.16, abs=0.011)
    assert lost[-1] == 1.99
    assert all(math.isfinite(state.q) for state in rig.states)


def test_the_others_go_on_when_the_imu_dies_and_starts_again_from_zero(tmp_path):
    rig = Rig(tmp_path).fly(range(100)).fly(range(100, 200), silent=["/imu"])
    assert (math.isnan(rig.states[-1].q), rig.states[-1].airspeed) == (True, 50.0)
    rig.fly(range(200, 300), stamp=lambda time: time - 1.99)
    assert math.isfinite(rig.states[-1].q)
    assert rig.states[-1].time == pytest.approx(102.99)
    assert 0 < rig.intervals().min() <= rig.intervals().max() < 0.25


@pytest.mark.parametrize("stall", [0.17, 0.4, 5.0])
def test_a_stall_of_the_whole_vehicle_loses_no_sensor(tmp_path, stall):
    rig = Rig(tmp_path).fly(range(200), arrival=lambda time: time + stall * (time > 1.015))
    assert len(rig.states) > 190
    assert all(math.isfinite(state.airspeed + state.q) for state in rig.states)


def test_without_stamps_the_times_are_smooth_and_keep_up(tmp_path):
    jitter = iter(np.random.default_rng(1).uniform(0, 0.008, 1000))
    rig = Rig(tmp_path).fly(range(1000), stamp=lambda _: 0.0, arrival=lambda t: t + next(jitter))
    assert rig.intervals()[100:] == pytest.approx(0.01, rel=0.06)
    assert rig.states[-1].time == pytest.approx(9.99, abs=0.02)


def test_a_fast_imu_is_thinned_out(tmp_path):
    rig = Rig(tmp_path).fly(range(400), stamp=lambda t: 1 + t / 4, arrival=lambda t: t / 4)
    assert rig.intervals() == pytest.approx(0.0075)
    assert all(second.step == first.step + 1 for first, second in pairwise(rig.states))


def test_a_calibrated_airspeed_becomes_a_true_one(tmp_path):
    state = Rig(tmp_path, airspeed=None, cas="/air.x").fly(range(10)).states[-1]
    assert calibrated_airspeed(state.airspeed, MODEL.density_kgm3) == pytest.approx(50.0)
    assert state.airspeed != pytest.approx(50.0, rel=0.01)


@pytest.mark.parametrize(
    ("read", "vehicle", "line"),
    [
        ({}, {"up": -9.8}, "nz: -/imu.linear_acceleration.z:m/s2"),
        ({}, {"up": 1.0}, "nz: /imu.linear_acceleration.z:g"),
        ({}, {"up": 0.0}, "nz: /imu.linear_acceleration.z:m/s2+9.80665"),
        ({}, {"gyro": -1.0}, "q: /imu.angular_velocity.y:rad/s"),
        ({}, {"gyro": 57.3}, "q: -/imu.angular_velocity.y:deg/s"),
        ({"alpha": "/air.y"}, {}, "alpha: /air.y:deg"),
    ],
)
def test_a_mistake_is_named_with_a_line_that_mends_it(tmp_path, read, vehicle, line):
    (finding,) = Rig(tmp_path, **read).fly(range(300), **vehicle).checks.findings.values()
    assert f"`{line}`" in finding
    mended = Rig(tmp_path, **read | parse_yaml(line, "line")).fly(range(300), **vehicle)
    sound = Rig(tmp_path).fly(range(300))
    assert mended.checks.findings == sound.checks.findings == {}
    for name in ("nz", "q", "alpha"):
        values = (getattr(rig.states[-1], name) for rig in (mended, sound))
        assert next(values) == pytest.approx(next(values), rel=0.01)


def test_a_pulse_offset_that_cannot_be_right_is_named_before_any_message(tmp_path):
    (finding,) = Rig(tmp_path, desired="-/stick.x:pwm-1500").checks.findings.values()
    assert "`desired: -/stick.x:pwm+1500`" in finding


def test_slow_topics_are_named_with_the_scenarios_lines(tmp_path):
    findings = Rig(tmp_path).fly(range(400), every=(33, 4)).checks.findings
    assert "`rate_hz: 25`" in findings["rate_hz"]
    assert "`sensors: {air_data_hz: 3}`" in findings["air_data_hz"]


def test_without_commands_the_wings_are_levelled_and_the_throttle_stays():
    guard, asked = SafetyFilter(ONBOARD), Asked(0.25)
    levers = Levers(guard, MODEL)
    _, status = guard.step(PlantState(0.0, 0, 0.05, 0.0, 0.0, 1.0, 50.0, 0.05, 0.3), 0.0)
    assert math.isnan(levers.safe(status, Controls(0.0, 0)).throttle)
    asked.offer("aileron", 7.0, 0.0)
    asked.offer("throttle", 0.6, 0.0)
    assert levers.safe(status, Controls(0.0, 0, *asked.at(0.2)[1:]))[2:] == (1.0, 0.6)
    stale = levers.safe(status, Controls(0.0, 0, *asked.at(0.3)[1:]))
    assert (-0.5 < stale.aileron < 0, stale.throttle) == (True, 0.6)


def test_a_v_tail_gives_the_rudder_what_the_elevator_leaves():
    tail = {"mixer": Airframe.model_validate({**dict(MODEL), "mixer": "vtail"}).mixer}
    mixer = Mixer("vtail", MODEL.model_copy(update={**tail, "deflection_deg": (-20.0, 20.0)}))
    _, status = SafetyFilter(ONBOARD).step(None, 0.0)
    up = math.copysign(1, MODEL.dynamics(50.0).m_delta)

    def raised_deg(mode, rudder):
        told = status._replace(mode=mode, delta_safe=up * math.radians(15))
        return [up * math.degrees(x) for x in mixer.surfaces(told, 1.0, rudder).values()]

    assert raised_deg(Mode.PASSING, 0.1) == pytest.approx([17, 13])
    assert raised_deg(Mode.LIMITING, -1.0) == pytest.approx([10, 20])
    assert raised_deg(Mode.DISENGAGED, -1.0) == pytest.approx([-5, 20])


def test_the_autopilots_word_is_passed_on_when_it_changes():
    guard, words = SafetyFilter(ONBOARD), []
    guard.set_autopilot_phase = words.append
    switches = Switches(guard, guard.set_engaged)
    for key, value in ("landed", 1), ("landed", 1), ("landed", math.nan), ("hovering", 1):
        switches.offer(key, value)
    switches.offer("landed", 0)
    switches.offer("hovering", 0)
    assert words == [Phase.GROUND, Phase.GROUND, Phase.HOVER, Phase.FLIGHT]
