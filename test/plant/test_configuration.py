"""What changes an aircraft's lift and balance: flaps, loading and the lift curve."""

import math

import numpy as np
import pytest

from closed_loop import fly
from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.model.airframe import Airframe, aerodynamics, load_airframe
from fep_core.scenario.catalogue import find_scenario
from fep_plant.aircraft.model import derive_model
from fep_plant.pitch_vehicle import PitchVehicle
from fep_plant.vehicles import build_vehicle, nominal_model

BENCHMARK = load_airframe("benchmark")


def vehicle_of(aircraft, **keys):
    scenario = find_scenario(f"{aircraft}_pull", keys)
    return build_vehicle(scenario, nominal_model(scenario))


def with_curve(alpha_deg, cz):
    keys = {**BENCHMARK.model_dump(), "lift_curve": {"alpha_deg": alpha_deg, "cz": cz}}
    return validate(Airframe, keys, "airframe")


@pytest.mark.parametrize("aircraft", ["c172p", "737"])
@pytest.mark.parametrize(
    "loading", [{"mass": 0.15}, {"cg_chord": 0.05}, {"mass": -0.1, "cg_chord": -0.05}]
)
def test_loading_changes_mass_and_balance_by_what_it_says(aircraft, loading):
    plain, loaded = (vehicle_of(aircraft, loading=each)._step.__self__ for each in ({}, loading))
    added = loaded["inertia/mass-slugs"] / plain["inertia/mass-slugs"] - 1
    shift_in = loaded["inertia/cg-x-in"] - plain["inertia/cg-x-in"]
    assert added == pytest.approx(loading.get("mass", 0), abs=1e-3)
    chord_in = 12 * plain["metrics/cbarw-ft"]
    assert shift_in / chord_in == pytest.approx(loading.get("cg_chord", 0), abs=1e-3)


def test_the_plant_is_trimmed_for_its_loading_and_the_model_is_not_told():
    plain, heavy, aft = (
        vehicle_of("c172p", loading=each) for each in ({}, {"mass": 0.15}, {"cg_chord": 0.05})
    )
    assert math.degrees(heavy.motion().alpha - plain.motion().alpha) > 0.5
    assert math.degrees(aft.trim_delta - plain.trim_delta) > 0.5
    told = nominal_model(find_scenario("c172p_pull", {"loading": {"mass": 0.15}}))
    assert told == nominal_model(find_scenario("c172p_pull"))


def test_flaps_add_lift_from_their_start_and_by_their_share():
    def lift_beyond_clean(share):
        vehicle = vehicle_of("c172p", flaps={"share": share, "start_s": 1})
        model, excess = derive_model("c172p", 41.16, 1500.0), []
        for step in range(80):
            vehicle.fly(vehicle.trim_delta, step / 10, 0.1)
            now = vehicle.motion()
            clean = model.dynamics(now.airspeed, now.density)
            excess.append(now.nz - clean.load_factor(now.alpha, now.delta))
        return np.array(excess)

    some, full = lift_beyond_clean(0.3), lift_beyond_clean(1)
    assert abs(full[:10]).max() < 0.01
    assert 0.1 < some[-1] < full[-1] - 0.05


@pytest.mark.parametrize(
    ("aircraft", "airspeed", "stall_deg"), [("c172p", 55, 16), ("737", 150, 13)]
)
def test_the_derived_curve_passes_through_the_trim_and_ends_at_the_stall(
    aircraft, airspeed, stall_deg
):
    model = derive_model(aircraft, float(airspeed), 1500.0)
    trim_alpha = model.dynamics(airspeed).level_alpha()
    assert math.degrees(aerodynamics(model).lift_bend(trim_alpha)) == pytest.approx(0, abs=0.1)
    assert model.lift_curve.alpha_deg[-1] == pytest.approx(stall_deg, abs=2)


def test_the_derived_curve_predicts_a_pull_better_than_the_straight_line():
    flight = fly("c172p_pull", duration_s=6)
    model, alpha, delta = flight.model, flight.alpha[-1], flight.delta[-1]
    dynamics = model.dynamics(flight.airspeed[-1], flight.density[-1])
    straight, curved = (
        abs(dynamics.load_factor(alpha + bend, delta) - flight.nz[-1])
        for bend in (0, aerodynamics(model).lift_bend(alpha))
    )
    assert curved < straight / 3


def test_the_linear_plant_flies_the_curve():
    def load(airframe, alpha_deg):
        vehicle = PitchVehicle(find_scenario("step", {"start": {"alpha_deg": alpha_deg}}), airframe)
        return vehicle.motion().nz

    slope = (
        BENCHMARK.dynamics(914).z_alpha
        / BENCHMARK.model_copy(update={"cz_alpha": 1.0}).dynamics(914).z_alpha
    )
    kinked = with_curve([-10, 4, 12], [slope * math.radians(x) for x in (-10, 4, 8)])
    per_degree = BENCHMARK.dynamics(914).load_factor(math.radians(1), 0)
    assert load(kinked, 3) == pytest.approx(load(BENCHMARK, 3))
    assert load(kinked, 10) == pytest.approx(load(BENCHMARK, 10) - 3 * per_degree)
    assert load(kinked, 14) == pytest.approx(load(BENCHMARK, 14) - 6 * per_degree)


@pytest.mark.parametrize(
    ("alpha_deg", "cz", "message"),
    [
        ([0, 5], [0, -1, -2], "alpha_deg has 2 entries and cz 3"),
        ([5, 0], [0, -1], "alpha_deg must rise"),
        ([0, 5, 10], [0, -1, -0.9], "end the curve at the stall"),
        ([0, 5], [-1, -1], "cz must fall"),
        ([0, 50], [0, -1], r"lift_curve\.alpha_deg.*45"),
        ([0], [0], r"lift_curve\.alpha_deg"),
    ],
)
def test_a_wrong_lift_curve_is_explained(alpha_deg, cz, message):
    with pytest.raises(FepError, match=message):
        with_curve(alpha_deg, cz)
