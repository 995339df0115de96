"""Wind, low turbulence, the ground, the rudder and mishaps."""

import numpy as np
import pytest

from drone_flights import CALM, CRUISE, fly_drone, fly_from_rest_to_rest, leg
from fep_core.errors import FepError, ImpactError
from fep_core.scenario.catalogue import find_scenario


@pytest.mark.parametrize("name", ["x8", "c172p"])
def test_a_steady_wind_only_carries_the_aircraft_along(name):
    calm = fly_drone(name, **CALM, duration_s=5)
    windy = fly_drone(name, **CALM | {"wind": {"north_mps": -8, "east_mps": 3}}, duration_s=5)
    assert windy.airspeed == pytest.approx(calm.airspeed, abs=0.01)
    assert windy.v_north - calm.v_north == pytest.approx(-8, abs=0.02)
    assert windy.v_east - calm.v_east == pytest.approx(3, abs=0.02)


def test_a_shear_is_felt_as_airspeed():
    shear = {"north_mps": -6, "start_s": 1, "rise_s": 0.1}
    flight = fly_drone("x8", **CALM | {"wind": shear}, duration_s=1.1)
    assert flight.airspeed[[50, 55]] == pytest.approx([18, 24], abs=0.3)


def test_turbulence_near_the_ground_has_the_standards_size_and_scale():
    def vertical_gusts(height):
        keys = {"ground_m": 1000, "altitude_m": 1000 + height, "turbulence": "light"}
        flight = fly_drone("x8", [leg("x8", 10, 1000 + height)], **CALM | keys, duration_s=240)
        return flight.v_down + flight.airspeed * np.sin(flight.pitch - flight.alpha)

    low, high = vertical_gusts(25), vertical_gusts(100)
    assert [low.std(), high.std()] == pytest.approx([0.77, 0.77], rel=0.2)  # a tenth of 15 kt
    assert np.diff(low).var() / np.diff(high).var() == pytest.approx(100 / 25, rel=0.2)


@pytest.mark.parametrize("name", CRUISE)
def test_each_rests_takes_off_and_lands(name):
    flight = fly_from_rest_to_rest(name, ground_m=200)
    waiting, rested = flight.time < 3, flight.time > 97
    for rows in (waiting, rested):
        assert flight.on_ground[rows].all()
        assert np.hypot(flight.v_north, flight.v_east)[rows].max() < 0.01
        assert np.hypot(flight.nx, flight.nz)[rows] == pytest.approx(1, abs=0.01)
        assert not flight.throttle[rows].any()
    assert flight.height.max() == pytest.approx(30, abs=4)
    assert flight.altitude - flight.height == pytest.approx(200, abs=0.01)


def test_a_throw_is_felt_and_ends_at_its_airspeed():
    flight = fly_from_rest_to_rest("x8", wind={"north_mps": -4}, duration_s=4)
    released = np.argmin(flight.on_ground)
    assert flight.nx[released - 1] == pytest.approx(3 + np.sin(np.radians(10)), abs=0.01)
    assert flight.airspeed[[0, released]] == pytest.approx([4, 11], abs=0.3)


def test_a_parked_aircraft_stays_in_a_gale_with_its_throttle_closed():
    keys = {"controller": "stick", "reference": {"stick": 1}, "start": {"phase": "parked"}}
    flight = fly_drone("trainer", **keys, wind={"north_mps": -15}, duration_s=20)
    assert flight.on_ground.all()
    assert not flight.throttle.any()
    assert flight.airspeed.mean() == pytest.approx(15, abs=3)


def test_a_dive_into_the_ground_is_an_impact():
    with pytest.raises(ImpactError, match=r"x8 reached the ground at \d.* in an impact"):
        fly_drone("x8", reference={"stick": -0.3})


@pytest.mark.parametrize("name", ["trainer", "aerosonde", "c172p"])
def test_the_rudder_yaws_to_its_side(name):
    flight = fly_drone(name, **CALM, rudder={"stick": 1, "start_s": 1}, duration_s=3)
    assert np.degrees(flight.beta[:50]) == pytest.approx(0, abs=0.5)
    assert np.degrees(flight.beta.min()) < -10


def mishap(kind, name="x8", legs=None, duration_s=30, **keys):
    mishaps = [{"type": kind, "start_s": 1, **keys}]
    return fly_drone(name, legs, **CALM, mishaps=mishaps, duration_s=duration_s)


@pytest.mark.parametrize("name", ["x8", "c172p"])
def test_without_its_engine_the_autopilot_glides(name):
    flight = mishap("engine_out", name, duration_s=15)
    assert flight.throttle[-1] > flight.throttle[0] + 0.2
    assert flight.v_down[-1] > 1
    assert flight.cas.min() > 0.78 * CRUISE[name]


def test_a_jammed_control_stays_where_it_was():
    flight = mishap("jam", control="elevator")
    assert np.ptp(flight.delta[60:]) < 1e-4 < 0.01 < np.ptp(flight.delta_safe)
    assert np.degrees(abs(mishap("jam", control="aileron").roll).max()) < 1


def test_a_weak_control_moves_by_its_share():
    keys = {**CALM, "controller": "stick", "reference": {"stick": 0}, "duration_s": 0.4}
    weak = [{"type": "weak", "control": "aileron", "share": 0.4}]
    whole, part = (fly_drone("x8", **keys, roll={"stick": 0.5}, mishaps=m) for m in ([], weak))
    assert part.roll[-1] / whole.roll[-1] == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize(
    ("scenario", "keys", "error"),
    [
        ("x8_circuits", {"wind.up_mps": 1}, "wind: unknown key 'up_mps'"),
        ("x8_circuits", {"sensor_errors": "pixhawk"}, "sensor_errors.grade: unknown value"),
        ("x8_circuits", {"launch": {"airspeed_mps": 11}}, "launch: needs a start on the ground"),
        ("x8_circuits", {"ground_m": 95}, "legs.3.altitude_m: 90 m is below the ground, at 95 m"),
        ("x8_circuits", {"ground_m": 150}, "altitude_m: 100 m is below the ground"),
        ("x8_circuits", {"controller": "autopilot"}, "the autopilot needs legs"),
        ("x8_circuits", {"controller": "stick"}, "reference: is required"),
        (
            "x8_circuits",
            {"sensors.absent": "navigation"},
            "needs a JSBSim aircraft with navigation",
        ),
        ("x8_circuits", {"mishaps": [{"type": "jam"}]}, "control goes with `jam`"),
        ("x8_circuits", {"mishaps": [{"type": "weak", "control": "rudder"}]}, "share goes with"),
        ("x8_circuits", {"mishaps": [{"type": "jam", "control": "rudder"}] * 2}, "only one `jam`"),
        ("step", {"wind.north_mps": 3}, "wind: needs a JSBSim aircraft"),
        ("step", {"start.phase": "parked"}, "start.phase: needs a JSBSim aircraft"),
        ("step", {"sensors.absent": "airspeed"}, "ndi needs the airspeed"),
    ],
)
def test_a_world_that_cannot_be_is_refused(scenario, keys, error):
    with pytest.raises(FepError, match=error):
        find_scenario(scenario, keys)
