"""The companion against the script and an aircraft, in one process and on simulated time."""

import math
import random

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_bridge.mavlink.announcer import Announcer
from fep_bridge.mavlink.fitting import Plan
from fep_bridge.wiring import read_bridge_file, read_wiring
from fep_core.errors import FepError
from fep_core.records import Cause, FilterStatus, Mode, Phase, Signal
from fep_core.scenario.ardupilot import LinkSettings
from fep_core.scenario.catalogue import find_scenario
from fep_sim.ardupilot.cable import Wire
from fep_sim.ardupilot.companions import OwnCompanion
from mavlink_vehicle import FRAME_S, SCENARIO, Vehicle
from scripted_autopilot import packed


class Bench:
    def __init__(self, vehicle=None, link=None, **plan):
        self.vehicle, self.now, self.statuses, self.reports = vehicle or Vehicle(), 0.0, [], []
        self.down, self.up = (Wire(LinkSettings(**link or {}), (way,)) for way in range(2))
        plan = Plan(SCENARIO, self.vehicle.model, 1, writes=True)._replace(**plan)
        self.host = OwnCompanion(plan, lambda packet: self.up.put(packet, self.now))
        self.companion = self.host.companion

    @property
    def filter(self):
        return self.companion.guard.filter

    @property
    def alpha_deg(self):
        return np.degrees([truth.alpha for truth in self.vehicle.truths])

    def fly(self, duration, noise=lambda: b"", **demand):
        self.vehicle.autopilot.demand |= demand
        for _ in range(round(duration / FRAME_S)):
            self.now += FRAME_S
            packets = self.vehicle.frame(b"".join(self.up.arrivals(self.now)))
            self.down.put(b"".join(packets), self.now)
            self.host.work([*self.down.arrivals(self.now), noise()], self.now)
            if news := self.host.news():
                self.answer = news[0]
                self.statuses.append(self.answer.status)
                self.reports.append(self.companion.report)
        return self

    def start(self):
        while not self.statuses:
            assert self.now < 15, self.troubles()
            self.fly(0.5)
        return self.fly(1)

    def troubles(self):
        return " ".join(text for _, text in self.companion.troubles(self.now))


@pytest.mark.parametrize("link", [{}, {"loss": 0.1, "delay_s": 0.1}], ids=["sound", "poor"])
def test_level_flight_is_untouched_and_a_sudden_full_stick_stays_inside(link):
    bench = Bench(link=link).start()
    assert all(report.flown == report.demand for report in bench.reports)
    assert bench.companion.guard.round_trip == pytest.approx(link.get("delay_s", 0), abs=0.015)
    bench.fly(3, elevator=1.0)
    assert 5 < bench.alpha_deg.max() < 10
    assert not any(status.cause.is_fault for status in bench.statuses)
    assert np.mean([report.obeys for report in bench.reports]) > 0.95
    assert bench.troubles() == ""
    if not link:
        assert [text[:13] for text in bench.vehicle.texts[:2]] == ["FEP: protecti", "FEP: limiting"]


def test_without_write_nothing_moves_and_the_filter_says_what_it_would_do():
    bench = Bench(writes=False).start().fly(1.5, elevator=1.0)
    assert bench.alpha_deg.max() > 12
    assert all(report.flown == report.demand for report in bench.reports)
    assert Mode.LIMITING in {status.mode for status in bench.statuses}
    assert bench.vehicle.texts[0] == "FEP: watching"


def test_the_filter_follows_a_round_trip_that_grows_in_flight():
    bench = Bench().start()
    bench.up.delay = 0.1
    bench.fly(1).fly(2, elevator=1.0)
    assert bench.companion.guard.round_trip == pytest.approx(0.105, abs=0.01)
    assert 5 < bench.alpha_deg.max() < 10
    bench.up.delay = 0.3
    bench.fly(3)
    assert "round trip is over 0.25 s" in bench.troubles()
    assert "FEP: off, link too slow" in bench.vehicle.texts


def test_the_switches_the_home_and_the_autopilots_word_reach_the_filter():
    bench = Bench().start()
    vehicle, switches = bench.vehicle, bench.vehicle.autopilot.switches
    assert bench.filter.phase_status.ground_altitude == pytest.approx(5)
    switches[301] = 2
    assert bench.fly(0.1).filter.phase is Phase.LANDING
    switches[300] = 0
    assert not bench.fly(0.1).filter.engaged
    switches[300] = 2
    assert bench.fly(0.1).filter.engaged
    words = []
    bench.filter.set_autopilot_phase = words.append
    for vehicle.landed_state, vehicle.vtol_state in ((1, 0), (2, 3), (2, 4), (0, 0)):
        bench.fly(0.5)
    assert words == [Phase.GROUND, Phase.HOVER, Phase.FLIGHT, None]


def test_a_pitot_that_the_autopilot_has_given_up_is_not_replaced_by_its_estimate():
    bench = Bench().start()
    bench.vehicle.pitot_health = 0
    assert bench.fly(3).filter.estimate.failed == Signal.AIRSPEED
    assert "FEP: doubts airspeed" in bench.vehicle.texts


def test_after_a_reboot_the_streams_are_asked_for_again():
    vehicle = Vehicle()
    vehicle.autopilot.now_ms = 600_000
    bench = Bench(vehicle).start()
    resets, reset = [], bench.filter.reset
    bench.filter.reset = lambda: resets.append(reset())
    bench.vehicle = Vehicle()
    bench.statuses.clear()
    assert bench.fly(7).statuses[-1].mode is Mode.PASSING
    assert (len(resets), bench.reports[-1].obeys) == (1, True)


def test_other_vehicles_and_noise_are_not_listened_to():
    bench, draws = Bench().start(), random.Random(0)
    tumbling = dialect.MAVLink_scaled_imu_message(10**6, 0, 0, -9000, 0, 9000, 0, 0, 0, 0)
    noises = (packed(tumbling, 2, 1), packed(tumbling, 1, 154), b"\x00 text \x55")
    bench.statuses.clear()
    bench.fly(1, noise=lambda: draws.choice(noises))
    assert [(x.mode, x.cause) for x in bench.statuses] == [(Mode.PASSING, Cause.NONE)] * 50
    stranger = Bench(Vehicle(system=7)).fly(2)
    assert stranger.troubles() == "waiting for the heartbeat of system 1; system 7 is there"
    assert stranger.vehicle.heard == {"HEARTBEAT"}


def test_at_the_default_loop_rate_it_works_at_half_the_rate_and_names_the_parameter(capsys):
    bench = Bench(Vehicle(SCHED_LOOP_RATE=50)).start().fly(2, elevator=1.0)
    assert bench.filter.period == 0.04
    assert 4 < bench.alpha_deg.max() < 10
    assert "set SCHED_LOOP_RATE to 200" in capsys.readouterr().err


def test_a_protection_that_keeps_only_some_limits_is_warned_of(capsys):
    Bench(scenario=find_scenario("x8_ardupilot", {"protection": "cbf"})).start()
    assert "cbf does not keep" in capsys.readouterr().err


def test_the_limits_and_the_mixer_come_from_the_parameters(capsys):
    envelope = Bench(has_envelope=False).start().filter.envelope
    assert (envelope.roll_deg, envelope.cas_mps) == ((-50, 50), pytest.approx((12.6, 27.5)))
    bench = Bench(Vehicle(ROLL_LIMIT_DEG=65)).start()
    assert "-65 to 65, reach beyond roll_deg" in capsys.readouterr().err
    assert bench.filter._onboard.model.shared_travel() == pytest.approx(
        bench.vehicle.model.shared_travel(), rel=1e-4
    )


def test_the_stall_speed_and_the_flaps_come_from_the_autopilot(capsys):
    by_flaps = {"by": "flaps", "at": [0, 1], "limits": [[-50, 50], [-20, 20]]}
    scenario = find_scenario("x8_ardupilot", {"envelope": {"roll_deg": by_flaps}})
    bench = Bench(Vehicle(AIRSPEED_STALL=10), scenario=scenario).start()
    assert bench.filter.envelope.stall_cas_mps == 10
    assert "stall speed of 10 m/s stands in" in capsys.readouterr().err
    clean = bench.filter.path_status.roll_max
    assert bench.fly(0.5, flaps=1.0).filter.path_status.roll_max < math.radians(20) < clean


def test_without_the_script_it_watches_the_servos_and_says_what_is_missing():
    vehicle = Vehicle()
    vehicle.autopilot.receive = lambda _: None
    bench = Bench(vehicle).start().fly(0.1, elevator=0.2, aileron=-0.3, throttle=0.6)
    assert bench.companion.report.demand == pytest.approx((-0.3, 0.2, 0.6), abs=0.005)
    assert "fep.lua does not answer" in bench.troubles()
    assert vehicle.texts == ["FEP: off, no script"]


def px4():
    outputs = {f"PWM_MAIN_FUNC{n}": x for n, x in enumerate((201, 202, 101), 1)}
    for n, ends in enumerate(((1120, 1900), (1100, 1820), (1050, 1950)), 1):
        outputs |= {f"PWM_MAIN_MIN{n}": ends[0], f"PWM_MAIN_MAX{n}": ends[1]}
    torques = {"CA_SV_CS0_TRQ_R": -0.5, "CA_SV_CS1_TRQ_R": 0.5}
    torques |= {"CA_SV_CS0_TRQ_P": 0.5, "CA_SV_CS1_TRQ_P": 0.5}
    vehicle = Vehicle(**outputs, **torques, PWM_MAIN_REV=2)
    vehicle.maker = dialect.MAV_AUTOPILOT_PX4
    return vehicle


def test_px4_is_watched_and_is_sent_nothing_that_could_move_a_servo():
    bench = Bench(px4(), writes=False).start().fly(0.1, elevator=0.6, aileron=0.3, throttle=0.4)
    assert bench.companion.report.demand == pytest.approx((0.2, 0.5, 0.4), abs=0.005)
    assert math.degrees(bench.statuses[-1].delta_desired) == pytest.approx(-12.5, abs=0.2)
    assert "SET_ACTUATOR_CONTROL_TARGET" not in bench.vehicle.heard


@pytest.mark.parametrize(
    ("vehicle", "complaint"),
    [
        (px4, "PX4 can only be watched"),
        (lambda: Vehicle(RC6_OPTION=0), "set one RCn_OPTION to 300"),
        (lambda: Vehicle(SERVO2_FUNCTION=0), "no SERVOn_FUNCTION is an elevator"),
        (lambda: Vehicle(SERVO1_FUNCTION=24, SERVO2_FUNCTION=19), "roll_deg needs"),
        (lambda: Vehicle(CHUTE_OPTIONS=2), "clear bit 1 of CHUTE_OPTIONS"),
    ],
)
def test_an_autopilot_that_cannot_be_written_to_is_refused(vehicle, complaint):
    with pytest.raises(FepError, match=complaint):
        Bench(vehicle()).start()


def test_the_ground_station_is_not_flooded():
    announcer, draws = Announcer(writes=True), random.Random(0)
    blank = FilterStatus(*[0] * len(FilterStatus._fields))
    told = []
    for step in range(3000):
        status = blank._replace(mode=draws.choice([*Mode]), cause=draws.choice([*Cause]))
        if announcer.message(step / 50, status, None, ""):
            told.append(step / 50)
    assert len(told) > 10
    assert np.diff(told).min() >= 2
    steady = blank._replace(mode=Mode.LIMITING, cause=Cause.ALPHA_MAX)
    texts = [announcer.message(100 + step / 50, steady, None, "") for step in range(1000)]
    assert [x.text for x in texts if x].count("FEP: limiting alpha max") == 2


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("mavlink: {link: flight.tlog}", "mavlink.link: should be like udpin"),
        ("mavlink: {link: 'udpin:14550'}", "mavlink.link: should be like udpin"),
        ("mavlink: {link: 'udpout:127.0.0.1:74550'}", "mavlink.link: should be like udpin"),
        ("mavlink: {link: /dev/ttyS0,921600}", "has split '921600' from its value"),
        ("mavlink: {link: /dev/ttyS0, write: 1}", "mavlink.write: "),
        ("mavlink: {link: /dev/ttyS0, system: 0}", "mavlink.system: "),
        ("mavlink: {link: /dev/ttyS0, wirte: true}", "did you mean 'write'"),
        ("mavlink: {link: /dev/ttyS0}\nwrite: true", "has its own `write`"),
        ("mavlink:", "mavlink: should hold"),
    ],
)
def test_a_bad_file_is_refused_with_its_key(text, complaint, tmp_path):
    (tmp_path / "link.yaml").write_text(text)
    with pytest.raises(FepError, match=complaint):
        read_bridge_file(tmp_path / "link.yaml")


def test_a_link_is_no_map(tmp_path):
    (tmp_path / "link.yaml").write_text("mavlink: {link: '/dev/ttyS0,921600'}")
    assert not read_bridge_file(tmp_path / "link.yaml").write
    with pytest.raises(FepError, match="need no map"):
        read_wiring(tmp_path / "link.yaml")
