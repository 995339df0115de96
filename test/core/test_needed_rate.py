"""The rate that a protection is said to need, against flights at and below it."""

import numpy as np
import pytest

from fep_core.scenario.catalogue import bundled_names, find_scenario
from fep_core.scenario.needed_rate import needed_rate, rate_warning_for_run
from fep_core.scenario.onboard import Onboard
from fep_plant.vehicles import nominal_model
from fep_sim.simulation import simulate


def onboard_of(scenario):
    return Onboard.of(scenario, nominal_model(scenario))


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("step", {"protection": "cbf"}),
        ("step", {"protection": "cbf", "airspeed_mps": 450}),
        ("step", {"protection": {"type": "cbf", "gamma1": 20, "gamma2": 20}}),
        ("step", {"protection": "cbf_clf"}),
        ("step", {"protection": "backup"}),
        ("step", {"protection": "backup", "airspeed_mps": 450}),
        ("c172p_pull", {"protection": "cbf_clf"}),
        ("c172p_pull", {"protection": "backup"}),
    ],
)
def test_the_limit_is_met_at_the_needed_rate_and_missed_at_a_third_of_it(name, keys):
    scenario = find_scenario(name, keys)
    needed = needed_rate(onboard_of(scenario), scenario.airspeed_mps or 0.0)

    def miss(rate):
        flight = simulate(find_scenario(name, {**keys, "rate_hz": rate, "duration_s": 8}))
        return abs(np.degrees(flight.alpha.max()) / scenario.envelope.alpha_deg[1] - 1)

    # On an aircraft, `backup` also stands off for its sensors, whatever the rate.
    for_sensors = miss(200) if (name, keys["protection"]) == ("c172p_pull", "backup") else 0
    assert miss(needed) < 0.07 + for_sensors
    assert miss(needed / 3) > 0.1


def test_no_bundled_scenario_is_warned_of():
    for name in bundled_names():
        scenario = find_scenario(name)
        assert not rate_warning_for_run(scenario, onboard_of(scenario)), name


def test_a_slow_run_is_warned_of_and_flown(fep):
    slow = ("--set=rate_hz=50", "--set=duration_s=1", "--engine=inproc")
    status, _, err = fep("run", "step", *slow, "--out=slow")
    assert status == 0
    assert "rate_hz: cbf needs 62 Hz on this airframe at 914 m/s; at 50 Hz" in err
    assert "at 1500 m/s" in fep("run", "sweep", *slow, "--out=ramp").err
    assert not fep("run", "step", *slow, "--set=protection=none", "--out=none").err
