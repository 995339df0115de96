"""JSBSim aircraft as a plant: trim, the derived model, the lateral hold and the weather."""

import math
import subprocess
import sys

import numpy as np
import pytest

from fep_cli.main import main
from fep_core.errors import FepError
from fep_core.model.airframe import load_airframe
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.loading import build_scenario
from fep_plant.aircraft.model import derive_model
from fep_plant.pitch_vehicle import PitchVehicle
from fep_plant.vehicle import Motion
from fep_plant.vehicles import build_vehicle, nominal_model
from fep_sim.simulation import Simulation

KNOT = 1852 / 3600
CASES = [("c172p", 80 * KNOT), ("c172p", 120 * KNOT), ("737", 250 * KNOT), ("737", 330 * KNOT)]


def scenario_of(name, airspeed=None, **keys):
    flight = {"reference": {"alpha_deg": 0}, "envelope": {"alpha_deg": [-6, 14]}}
    return build_scenario(
        {**flight, "airframe": f"jsbsim:{name}", "airspeed_mps": airspeed, **keys}
    )


def vehicle_of(name, airspeed=None, **keys):
    scenario = scenario_of(name, airspeed, **keys)
    return build_vehicle(scenario, nominal_model(scenario))


def fly(vehicle, duration, offset=lambda time, motion: 0.0, rate=200):
    """Each signal as an array. `offset` gives the command, in degrees from trim."""
    motions = [vehicle.motion()]
    for step in range(round(duration * rate)):
        command = vehicle.trim_delta + math.radians(offset(step / rate, motions[-1]))
        vehicle.fly(command, step / rate, 1 / rate)
        motions.append(vehicle.motion())
    return Motion(*np.array(motions).T)


def doublet(time, _):
    return -2.0 if time < 0.5 else 2.0 if time < 1 else 0.0


@pytest.mark.parametrize(
    "name", ["c172p", "c172x", "c182", "c310", "DHC6", "737", "A320", "fokker100", "sgs126"]
)
def test_an_aircraft_stays_trimmed_at_its_default_speed(name):
    flight = fly(vehicle_of(name), 5)
    assert np.ptp(flight.airspeed) < 0.05
    assert np.degrees(np.ptp(flight.pitch)) < 0.05
    assert np.degrees(abs(flight.roll).max()) < 0.05
    assert flight.nz == pytest.approx(np.cos(flight.pitch), abs=0.002)


@pytest.mark.parametrize(("name", "airspeed"), CASES)
def test_the_model_has_the_aircrafts_trim_and_short_period(name, airspeed):
    scenario = scenario_of(name, airspeed)
    model = nominal_model(scenario)
    real = fly(build_vehicle(scenario, model), 2, doublet)
    believed = fly(PitchVehicle(scenario, model), 2, doublet)
    for signal in ("alpha", "delta", "airspeed", "density"):
        assert getattr(believed, signal)[0] == pytest.approx(getattr(real, signal)[0], abs=1e-8)
    for signal, share in (("alpha", 0.05), ("q", 0.05), ("nz", 0.1)):
        error = getattr(believed, signal) - getattr(real, signal)
        assert abs(error).max() < share * np.ptp(getattr(real, signal))


def test_the_travel_is_the_aircrafts_own():
    assert derive_model("c172p", 45.0, 1500.0).deflection_deg == pytest.approx((-28, 23), abs=0.01)


def test_a_model_is_derived_once_for_each_condition():
    model = derive_model("737", 140.0, 1500.0)
    assert derive_model("jsbsim:737", 140.0, 1500.0) is model
    assert derive_model("737", 140.0, 3000.0).density_kgm3 == pytest.approx(0.909, abs=0.001)


def test_the_aircrafts_own_actuator_adds_no_lag_or_hysteresis():
    # The c172x's has a lag, a bias and 0.05 rad of hysteresis, which would swallow this step.
    scenario = scenario_of("c172x", actuator={"time_constant_s": 1e-6, "rate_dps": 1e6})
    model = nominal_model(scenario)
    flight = fly(build_vehicle(scenario, model), 0.01, lambda *_: -1.0)
    dynamics, step = model.dynamics(model.airspeed_mps), math.radians(-1)
    assert flight.delta[1] - flight.delta[0] == pytest.approx(step)
    assert flight.nz[1] < flight.nz[0] - 0.002  # the tail's download shows in the same sample
    assert flight.q[2] == pytest.approx(dynamics.m_delta * step * 0.01, rel=0.3)


def test_the_flight_does_not_depend_on_how_time_is_divided():
    fine = fly(vehicle_of("c172p"), 2, doublet, rate=2000).alpha
    usual = fly(vehicle_of("c172p"), 2, doublet).alpha
    assert fly(vehicle_of("c172p"), 2, doublet, rate=10).alpha == pytest.approx(usual[::20])
    assert np.degrees(abs(usual - fine[::10]).max()) < 0.02

    vehicle = vehicle_of("c172p")
    for step in range(200):
        command = vehicle.trim_delta + math.radians(doublet(step / 200, None))
        vehicle.fly(command, step / 200, 0.001)
        vehicle.fly(command, step / 200 + 0.001, 0.004)
    assert math.degrees(abs(vehicle.motion().alpha - usual[200])) < 0.02


@pytest.mark.parametrize("airspeed", [80 * KNOT, 120 * KNOT])
def test_the_wings_stay_level_at_the_edge_of_the_stall(airspeed):
    def pilot(_, motion):
        room = min(14 - math.degrees(motion.alpha), (30 - math.degrees(motion.pitch)) / 2)
        return math.degrees(motion.delta) / 2 - 4 * room + 0.4 * math.degrees(motion.q) - 5

    flight = fly(vehicle_of("c172p", airspeed), 20, pilot)
    assert flight.airspeed.min() < 27
    assert np.degrees(flight.alpha[-1000:].max()) > 12
    assert np.degrees(abs(flight.roll).max()) < 1


@pytest.mark.parametrize("manoeuvre", ["pull", "reversals"])
@pytest.mark.parametrize(("name", "airspeed"), CASES)
def test_unprotected_runs_finish_and_pass_the_limit(name, airspeed, manoeuvre):
    overrides = {"protection": "none", "airspeed_mps": airspeed}
    scenario = find_scenario(f"{name}_{manoeuvre}", overrides)
    alpha = [step.truth.alpha for step in Simulation(scenario)]
    assert len(alpha) == 4001
    assert math.degrees(max(alpha)) > scenario.envelope.alpha_deg[1]


def test_reaching_the_ground_ends_the_run():
    with pytest.raises(FepError, match=r"c172p reached the ground at \d"):
        fly(vehicle_of("c172p", altitude_m=50), 10, lambda *_: 5.0)


@pytest.mark.parametrize(
    ("name", "airspeed", "altitude", "cause"),
    [
        ("c172p", 20, 1500, "too slow for the wing, which stalls near 26 m/s"),
        ("c172p", 90, 1500, "not enough thrust"),
        ("A320", 95, 1500, "the elevator is at its stop"),
        ("c172p", 45, 0, "altitude_m: at 0 m c172p is on the ground"),
        ("ball", 45, 1500, "no elevator"),
        ("c127p", 45, 1500, "did you mean 'c172p'"),
        ("L17", 45, 1500, "fcs/flaps-pos-deg does not exist"),
    ],
)
def test_a_failure_names_its_cause(name, airspeed, altitude, cause, capfd):
    with pytest.raises(FepError, match=cause):
        nominal_model(scenario_of(name, airspeed, altitude_m=altitude))
    assert capfd.readouterr().out == ""


def test_an_upward_gust_raises_alpha_from_its_start():
    gust = {"up_mps": 3, "start_s": 1, "duration_s": 0.1}
    alpha = fly(vehicle_of("737", 150, gust=gust), 2).alpha
    assert np.ptp(alpha[:201]) < 1e-4
    assert alpha.argmax() == 210
    assert alpha.max() - alpha[0] == pytest.approx(3 / 150, rel=0.03)


@pytest.mark.parametrize("turbulence", ["moderate", 2.0])
def test_turbulence_follows_the_seed(turbulence):
    first, again, other = (
        fly(vehicle_of("737", turbulence=turbulence, seed=seed), 2).alpha for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert np.degrees(abs(first - other).max()) > 0.2


def test_an_rms_speed_is_as_rough_as_the_level_that_has_it():
    def roughness(turbulence):
        return np.diff(fly(vehicle_of("737", turbulence=turbulence), 10).alpha).std()

    # MIL-F-8785C gives 7.2 and 10.4 ft/s at this altitude.
    assert roughness(2.19) == pytest.approx(roughness("light"), rel=0.07)
    assert roughness(3.18) == pytest.approx(roughness("moderate"), rel=0.07)


def test_another_process_and_thread_fly_the_same_bits_in_silence():
    scenario = scenario_of("c172p", turbulence="severe", seed=2**40)
    program = f"""
import sys, threading
from fep_core.scenario.definition import Scenario
from fep_plant.vehicles import build_vehicle, nominal_model
assert "jsbsim" not in sys.modules
scenario = Scenario.model_validate({scenario.to_mapping()})
model = nominal_model(scenario)
def fly():
    vehicle = build_vehicle(scenario, model)
    vehicle.fly(0.0, 0.0, 2.0)
    print(vehicle.motion())
threading.Thread(target=fly).start()
"""
    vehicle = build_vehicle(scenario, nominal_model(scenario))
    vehicle.fly(0.0, 0.0, 2.0)
    child = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert child.stdout.decode() == f"{vehicle.motion()}\n"


def test_the_saved_model_loads_back_and_is_never_overwritten(tmp_path, capsys):
    out = tmp_path / "cessna.yaml"
    for airspeed, status in (("50", 0), ("60", 2)):
        with pytest.raises(SystemExit) as stop:
            main(["airframe", "jsbsim:c172p", "--airspeed-mps", airspeed, "--out", str(out)])
        assert stop.value.code == status
        assert load_airframe(out) == derive_model("c172p", 50.0, 1500.0)
    assert "already exists" in capsys.readouterr().err
