"""Tables and stall speeds: what is refused, and how a recording is held to them."""

import json

import numpy as np
import pytest

from fep_analysis import check, panels, read_flight, style
from fep_core.errors import FepError
from fep_core.model.stall import stall_parameter
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.onboard import Onboard
from fep_logs.flight import Autopilot, Flight
from fep_plant.aircraft.model import derive_model
from fep_sim.simulation import Simulation
from limit_tables import BANK, OF_THE_CESSNA, table

PAIRS = ([-6, 14], [-6, 11])
BY_MACH = table("mach", [0, 1], *PAIRS)


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("floor", {"alpha_deg": table("flaps", [1, 0], *PAIRS)}, "at must rise"),
        ("floor", {"alpha_deg": table("flaps", [0, 0.5, 1], *PAIRS)}, "3 entries and limits 2"),
        ("floor", {"alpha_deg": table("flaps", [0, 30], *PAIRS)}, "from 0 to 1"),
        ("floor", {"alpha_deg": table("flap", [0, 1], *PAIRS)}, "did you mean 'flaps'"),
        ("floor", {"alpha_deg": table("flaps", [0, 1], [0, 9], [9, 0])}, "limits.1: the lower"),
        ("floor", {"alpha_deg": table("flaps", [0, 1], [0, 3], [4, 9])}, "no value lies within"),
        ("floor", {"alpha_deg": table("flaps", [0, 1], 14, 11)}, r"takes \[lower, upper\]"),
        ("floor", {"alpha_deg": table("mach", [0, 1], BY_MACH, BY_MACH)}, "two different"),
        ("floor", {"nz_g": table("flaps", [0, 1], [None, 3], [None, 2])}, "needs both ends"),
        ("floor", {"cas_mps": table("flaps", [0, 1], [None, 70], [20, 50])}, "null in all"),
        ("floor", {"cas_mps": table("cas_mps", [0, 1], [9, 70], [20, 50])}, "table by itself"),
        ("floor", {"roll_deg": table("flaps", [0, 1], [-9, 9], [5, 9])}, "hold level flight"),
        ("floor", {"roll_deg": BANK}, "needs `ground_m`"),
        ("floor", {"stall_cas_mps": table("flaps", [0, 1], *[[9, 30]] * 2)}, "one speed"),
        ("floor", {"stall_cas_mps": 60}, "flies level at"),
        ("floor", {"stall_cas_mps": 30, "alpha_deg": [12, 14]}, "leaves none of the range"),
        ("step", {"stall_cas_mps": 60}, "with gravity"),
        ("step", {"alpha_deg": table("flaps", [0, 1], *PAIRS)}, "neither flaps nor a height"),
    ],
)
def test_bad_limits_are_refused_before_the_flight(name, keys, cause):
    with pytest.raises(FepError, match=cause):
        Simulation(find_scenario(name, {"envelope": keys}))


@pytest.mark.parametrize(("limit", "sensor"), [(BY_MACH, "airspeed"), (BANK, "navigation")])
def test_a_table_by_what_is_not_measured_is_refused(limit, sensor):
    keys = {"envelope": {"pitch_deg": limit}, "sensors.absent": sensor}
    with pytest.raises(FepError, match=f"needs {sensor}, which `sensors` says is absent"):
        Simulation(find_scenario("floor", keys))


def test_each_sample_is_held_to_the_limit_then_in_force():
    flaps = np.array([0, 0.5, 1, 1, np.nan])
    flight = Flight("log", np.arange(5.0), alpha=np.radians([13, 13, 10, 12, 12]), flaps=flaps)
    envelope = {"alpha_deg": OF_THE_CESSNA["alpha_deg"]}
    first, second = check(flight, envelope).signals["alpha"].excursions
    assert (first.start, second.start, second.samples) == (1, 3, 2)
    assert np.degrees([first.limit, second.limit]) == pytest.approx([12.5, 11])
    with pytest.raises(FepError, match=r"limits by flaps, but no finite sample.*--map flaps"):
        check(Flight("log", flight.time, alpha=flight.alpha), envelope)


def test_without_a_model_a_stall_speed_is_a_limit_on_the_load():
    autopilot = Autopilot(None, (), {}, "", [], stall_speed=10.0)
    signals = {"nz": np.array([1, 3.3, 3.5, 1]), "cas": np.array([11, 20, 20, 10.5])}
    (pulled,) = (
        check(Flight("log", np.arange(4.0), autopilot=autopilot, **signals))
        .signals["nz"]
        .excursions
    )
    assert (pulled.start, pulled.samples) == (2, 2)


def test_an_autopilots_stall_speed_counts_only_where_it_is_set_needed_and_plausible():
    assert stall_parameter({"FW_AIRSPD_STALL": 7.0}.get) is None
    assert stall_parameter({"AIRSPEED_STALL": 7.0}.get) == 7
    model = derive_model("x8", 18, 100).model_copy(update={"lift_curve": None})
    bare = Onboard(model=model, envelope={"nz_g": [-1, 3]})
    assert bare.with_stall_speed(9.5)[0].envelope.stall_cas_mps == 9.5
    for speed in (3, 20):
        same, note = bare.with_stall_speed(speed)
        assert (same, "is not used" in note) == (bare, True)
    limited = Onboard(model=model, envelope={"alpha_deg": [-5, 9]})
    assert limited.with_stall_speed(9.5) == (limited, "")


def test_a_flight_with_flaps_replays_exports_and_draws_its_speed_limits(fep, tmp_path):
    keys = {"envelope": OF_THE_CESSNA, "flaps": {"start_s": 0.5}, "rate_hz": 50, "duration_s": 5}
    options = [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]
    assert fep("run", "c172p_pull", "--engine", "inproc", "--out", "bag", *options).status == 0
    assert json.loads(fep("replay", "bag", "--json").out)["identical"]
    (tmp_path / "flown.csv").write_text(fep("export", "bag").out)
    flight, exported = read_flight("bag"), read_flight("flown.csv")
    assert exported.flaps.tolist() == flight.flaps.tolist()
    margins = [check(x, OF_THE_CESSNA).signals["cas"].least_margin for x in (flight, exported)]
    assert margins[0] == margins[1]

    _, grid = style.new_figure()
    panels.v_n_diagram(grid[0, 0], flight)
    lines = (line.get_xdata() for line in grid[0, 0].lines)
    walls = sorted(x[0] for x in lines if len(x) == 2 and x[0] == x[1])
    true_per_calibrated = np.median(flight.airspeed / flight.cas)
    assert np.array(walls) / true_per_calibrated == pytest.approx([24, 28, 44, 75], rel=0.01)
