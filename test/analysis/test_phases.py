"""A whole flight is judged by its true phases, and drawn with the filter's."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from drone_flights import CALM, fly_drone, fly_from_rest_to_rest
from fep_analysis import check, figures
from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import Innovations, Phase, Signal
from fep_logs.assembly import as_columns
from fep_logs.flight import Flight
from fep_logs.formats.rosbag.reader import as_the_bridge_saw_it
from fep_sim.replay.figure import replay_figure
from fep_sim.replay.offline import replay

FLOOR = {"alpha_deg": [-6, 12], "cas_mps": [13, 35], "height_m": [15, None]}


@cache
def whole_flight():
    return fly_from_rest_to_rest("x8", ground_m=200, landing={"start_s": 25})


def without_the_switch(flight):
    scenario = flight.scenario.model_copy(update={"landing": None})
    return replace(flight, scenario=scenario, landing=np.zeros(len(flight)))


def test_the_ground_the_climb_out_and_the_landing_are_left_out_and_listed():
    flight = whole_flight()
    report = check(flight, FLOOR)
    assert report.passed
    (start, thrown), (landed, end) = report.left_out
    assert (start, end) == (0, 100)
    assert flight.time[flight.on_ground == 0][[0, -1]] == pytest.approx([thrown, landed], abs=2)
    armed = flight.time[np.argmax(flight.height >= 15)]
    notes = "\n".join(report.notes)
    assert f"height is not yet armed at {thrown:.1f} to {armed:.1f} s" in notes
    assert "height is released by the landing switch at 25.0 to" in notes


def test_without_the_switch_the_landing_breaks_the_floor_whatever_the_filter_says():
    flight = without_the_switch(whole_flight())
    report = check(replace(flight, phase=np.full(len(flight), float(Phase.GROUND))), FLOOR)
    (excursion,) = report.signals["height"].excursions
    assert excursion.depth == pytest.approx(15, abs=0.5)


def test_the_recorded_switch_counts_and_a_go_around_arms_the_floor_again():
    time = np.arange(60.0)
    height = np.interp(time, [0, 20, 40, 59], [30, 5, 30, 5])
    flight = Flight("go-around", time, height=height, landing=((time >= 5) & (time < 20)) * 1.0)
    (excursion,) = check(flight, {"height_m": [15, None]}).signals["height"].excursions
    assert excursion.start == 52


def test_a_flight_that_begins_below_its_floor_is_judged_from_the_start():
    report = check(fly_drone("x8", **CALM, duration_s=1), {"height_m": [120, None]})
    assert report.signals["height"].samples_inside == 0


def test_an_aircraft_that_stays_parked_passes_no_limit():
    report = check(fly_from_rest_to_rest("x8", duration_s=2), FLOOR)
    assert report.passed
    assert "never left the ground" in report.notes[0]


def test_a_log_that_begins_in_the_air_needs_a_stated_ground_for_its_height(tmp_path):
    flight, limits = Flight("log", np.arange(5.0), altitude=np.full(5, 530.0)), tmp_path / "l.yaml"
    with pytest.raises(FepError, match="a start on the ground or `ground_m`"):
        check(flight, {"height_m": [40, None]})
    limits.write_text("ground_m: 500\nenvelope: {height_m: [40, null]}\n")
    assert check(flight, limits).signals["height"].least_margin == -10
    limits.write_text(f"{limits.read_text()}landing: {{start_s: 3}}\n")
    assert check(flight, limits).signals["height"].samples_outside == 3


def test_the_phase_and_each_tested_sensor_are_drawn():
    time = np.arange(100) / 10
    rows = np.full((100, len(Innovations._fields)), np.nan)
    rows[:, :3] = np.column_stack([time, np.arange(100), np.zeros(100)])
    for name, value in (("airspeed_innovation", -time), ("airspeed_test_ratio", time / 5)):
        rows[:, Innovations._fields.index(name)] = value
    flight = Flight(
        "made", time, nz=np.ones(100), phase=np.where(time < 2, Phase.GROUND, Phase.FLIGHT) * 1.0,
        failed=(time > 6) * float(Signal.AIRSPEED), airspeed=np.full(100, 18.0),
        _messages=lambda topic: as_columns(topic, rows if topic == topics.INNOVATIONS else ()),
    )  # fmt: skip
    innovation, gating = figures.sensors([flight]).axes
    assert (innovation.lines[0].get_ydata()[-1], gating.lines[0].get_ydata()[-1]) == (-9.9, 1.98)
    assert "Named" in gating.get_legend_handles_labels()[1]
    lanes = [
        [tick.get_text() for tick in a.get_yticklabels()] for a in figures.histories([flight]).axes
    ]
    assert ["ground", "flight"] in lanes


def parked_and_thrown():
    """Somebody else's table, which does not say when the aircraft is on the ground."""
    flight = whole_flight()
    sensed = ("airspeed", "cas", "nz", "q", "pitch", "roll", "v_north", "v_east", "v_down")
    columns = {name: getattr(flight, name)[:1000] for name in ("time", "altitude", *sensed)}
    return Flight("table", **columns, may_hold_ground=True)


def violations_drawn(figure):
    return {
        axes.get_ylabel().partition(" [")[0]
        for axes in figure.axes
        if "Violation" in axes.get_legend_handles_labels()[1]
    }


@pytest.mark.parametrize(("ceiling", "violated"), [(None, set()), (16, {"Height"})])
def test_the_figure_of_a_table_shades_what_the_check_finds_and_no_more(ceiling, violated):
    flight, limits = parked_and_thrown(), {"cas_mps": [13, 35], "height_m": [15, ceiling]}
    report = check(flight, limits)
    assert report.left_out
    assert {name.title() for name, x in report.signals.items() if x.excursions} == violated
    figure = figures.overview([flight], limits)
    assert violations_drawn(figure) == violated
    assert figure.axes[0].get_xlim()[0] == 0


def test_the_figure_of_a_replay_shades_neither_the_ground_nor_the_landing():
    settings = {"protection": "backup", "envelope": {"alpha_deg": [-6, 12], "cas_mps": [13, 35]}}
    replayed = replay(whole_flight(), settings)
    assert np.nanmin(replayed.seen.cas) < 13
    assert not violations_drawn(replay_figure(replayed))


def test_the_path_is_drawn_over_the_floor_that_there_is():
    path = figures.diagrams([whole_flight()], FLOOR).axes[0]
    assert (path.get_ylabel(), np.nanmax(path.lines[1].get_ydata())) == ("Height [m]", 15)


def test_a_bridge_without_a_vane_has_no_alpha_before_its_filter_flies_and_says_so():
    flight = whole_flight()
    flight = replace(flight, alpha_estimate=np.where(flight.height < 3, np.nan, flight.alpha))
    as_the_bridge_saw_it(flight)
    report = check(flight, FLOOR)
    assert (report.verdict, report.passed) == ("inside", False)
    assert "blank until the filter takes over" in report.notes[0]


def test_a_slow_signal_is_drawn_over_a_fast_one_at_its_own_times():
    time = np.arange(10.0)
    flight = Flight("log", time, airspeed=10 + time, nz=time / 4, sampled={"nz": time % 3 == 0})
    speeds, loads = figures.diagrams([flight]).axes[0].lines[0].get_data()
    assert (speeds.tolist(), loads.tolist()) == ([10, 13, 16, 19], [0, 0.75, 1.5, 2.25])
