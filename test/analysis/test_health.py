"""What the filter said of its sensors and of itself, in reports, exports and figures."""

import csv
import io
import math

import numpy as np
import pytest

from fep_analysis import Flight, check, figures, flight_from_records, metrics, read_flight
from fep_analysis.reports.html import html_report
from fep_analysis.reports.junit import junit_xml
from fep_analysis.reports.text import text_report
from fep_core import topics
from fep_core.records import Cause, Estimate, Mode, Signal
from fep_core.ros.wire import encoder
from fep_core.scenario.catalogue import find_scenario
from fep_logs.export import write_csv
from fep_sim.simulation import Simulation
from recordings import entries_of, write_bag

NONE = Signal(0)


def estimate(step, failed=NONE, disputed=NONE, given_up=NONE, engaged=True):
    return Estimate(step / 200, step, failed, disputed, NONE, given_up, engaged, *[0.125] * 11)


# Sent only when a flag changes.
ESTIMATES = [
    estimate(0),
    estimate(20, Signal.ALPHA),
    estimate(40, Signal.ALPHA | Signal.NZ),
    estimate(60, Signal.NZ, Signal.PITCH | Signal.Q, Signal.PITCH),
    estimate(100),
    estimate(150, given_up=Signal.ALPHA, engaged=False),
    estimate(170),
]


@pytest.fixture(scope="module")
def flight():
    simulation = Simulation(find_scenario("step", {"duration_s": 1, "protection": "cbf"}))
    steps = list(simulation)
    statuses = [step.filter_status for step in steps]
    statuses[20:60] = [each._replace(cause=Cause.SENSOR_ALPHA) for each in statuses[20:60]]
    statuses[150:170] = [each._replace(mode=Mode.DISENGAGED) for each in statuses[150:170]]
    return flight_from_records(
        simulation.scenario,
        simulation.model,
        [step.truth for step in steps],
        [step.state for step in steps],
        filter_status=statuses,
        estimate=ESTIMATES,
    )


def spans(episodes):
    return [(each.name, each.start, each.samples) for each in episodes]


def test_every_failed_sensor_is_one_fault_and_the_verdict_is_the_truths(flight):
    report = check(flight)
    assert spans(report.faults) == [
        ("sensor_alpha", 0.1, 40),
        ("sensor_nz", 0.2, 60),
        ("sensor_disagree", 0.3, 40),
    ]
    assert spans(report.given_up) == [("pitch", 0.3, 40), ("alpha", 0.75, 20)]
    assert spans(report.disengaged) == [("disengaged", 0.75, 20)]
    assert report.intervention_share == 181 / 201
    assert report.passed


def test_each_form_of_the_report_says_so(flight):
    report = check(flight)
    for text in (text_report(report), junit_xml(report), html_report([flight])):
        assert "sensor nz: 0.300 s (60 steps) in 1 episode, first at 0.200 s" in text
        assert "limits of pitch given up: 0.200 s" in text
        assert "disengaged: 0.100 s" in text
        assert f"{math.degrees(report.rms_rate):.1f}°/s" in text


def test_a_bag_holds_the_flags_across_a_lost_step(flight, cbf_bag, tmp_path):
    entries = [
        entry
        for entry in entries_of(cbf_bag)
        if entry[0] != f"/{topics.ESTIMATE}" and getattr(entry[3], "step", None) != 40
    ]
    kind = topics.RECORDED[topics.ESTIMATE]
    for each in ESTIMATES:
        entries.append((f"/{topics.ESTIMATE}", kind, each.step, encoder(Estimate)(each)))
    recorded = read_flight(write_bag(tmp_path / "b", entries))
    np.testing.assert_array_equal(recorded.failed, np.delete(flight.failed, 40))


def test_the_export_has_the_estimate(flight):
    write_csv(flight, file := io.StringIO())
    header, *rows = csv.reader(file.getvalue().splitlines())
    assert header[18:24] == [
        "alpha_estimate_rad",
        "failed",
        "disputed",
        "kept",
        "given_up",
        "engaged",
    ]
    assert rows[60][18:24] == ["0.125", "4", "24", "0", "16", "1"]
    assert rows[61][18:24] == ["nan", "4", "24", "0", "16", "1"]


def test_the_figure_shows_sensor_and_estimate_and_names_each_lane(flight):
    panels = {
        axes.get_ylabel().partition(" [")[0]: axes for axes in figures.histories([flight]).axes
    }
    lines = {line.get_label(): line for line in panels["Angle of attack"].lines}
    assert lines["Sensor"].get_ydata() == pytest.approx(np.degrees(flight.alpha))
    assert lines["Estimate"].get_ydata() == pytest.approx(math.degrees(0.125))
    assert {"Pitch", "Pitch rate"} <= panels.keys()
    assert "Sensor" not in [line.get_label() for line in panels["Deflection"].lines]
    lanes = [label.get_text() for label in panels[""].get_yticklabels()]
    assert lanes == ["sensor alpha", "sensor nz", "sensor disagree", "no pitch limit", "disengaged"]


def test_surface_activity_is_weighted_by_time(tmp_path):
    (tmp_path / "s.yaml").write_text("airframe: benchmark\nenvelope: {nz_g: [-1, 3]}")
    delta = np.radians([0, 9, 9, math.nan])
    log = Flight("log", np.array([0, 0.1, 0.4, 0.5]), nz=np.ones(4), delta=delta)
    report = check(log, tmp_path / "s.yaml")
    assert (math.degrees(report.rms_rate), report.rate_limited_share) == pytest.approx((45, 0.25))
    assert math.isnan(metrics.rate_limited_share(log))
    log.is_timed = False
    assert math.isnan(metrics.rms_rate(log))
