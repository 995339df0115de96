"""The limits that a report's summary names."""

import numpy as np

from fep_analysis import check
from fep_analysis.reports.html import html_report
from fep_analysis.reports.nearest import nearest_limits
from fep_logs.flight import Flight

TIME = np.linspace(0, 10, 101)
HUMP = np.sin(np.pi * TIME / 10)
LIMITS = {"alpha_deg": [-5, 15], "nz_g": [-1, 4], "roll_deg": [-50, 50], "cas_mps": [12, None]}


def flown(**columns):
    level = {"alpha": np.radians(4 + HUMP), "nz": 1 + HUMP, "roll": 0 * HUMP, "cas": 20 - HUMP}
    return Flight("log", TIME, **{**level, **columns})


def named(flight):
    return nearest_limits(check(flight, LIMITS))


def test_the_nearest_are_ranked_by_their_share_of_the_range():
    flight = flown(roll=np.radians(-47 * HUMP), cas=20 - 7 * HUMP)
    assert named(flight) == ["Roll: 3.00° short of -50°", "CAS: 1.00 m/s short of 12 m/s"]
    assert "<div>Roll: 3.00° short of -50°</div>" in html_report([flight], LIMITS)


def test_every_limit_that_was_passed_is_named_and_the_worst_first():
    flight = flown(roll=np.radians(55 * HUMP), nz=1 + 5 * HUMP, alpha=np.radians(15.1 * HUMP))
    assert named(flight) == [
        "Load factor: 2.00 g beyond 4 g",
        "Roll: 5.00° beyond 50°",
        "Angle of attack: 0.10° beyond 15°",
    ]


def test_the_speed_that_arms_a_limit_after_take_off_is_no_approach():
    flight = flown(cas=np.minimum(10.1 + 4 * TIME, 20), left_out=((-5.0, 0.0),))
    assert {line.partition(":")[0] for line in named(flight)} == {"Load factor", "Angle of attack"}
    assert check(flight, LIMITS).signals["cas"].least_margin == 8


def test_an_approach_between_the_take_off_and_a_long_landing_is_named():
    cas = np.interp(TIME, [0, 1, 2, 2.5, 3], [10, 18, 18, 12.5, 18])
    flight = flown(cas=cas, left_out=((-5.0, 0.0),), landing=(TIME >= 4) * 1.0)
    assert named(flight)[0] == "CAS: 0.50 m/s short of 12 m/s"
