"""The measurements run, and give figures of the right kind. How good those are is not tested."""

import pytest

from fep_studies.benchmarks import envelope, graph, rough

pytestmark = pytest.mark.slow

pytest.importorskip("rclpy")


def test_the_ring_makes_its_laps():
    assert graph.ring_rate(laps=50) > 0


def test_the_second_ring_records_every_message_of_a_run():
    assert min(graph.lockstep_and_floor(duration_s=2)) > 0  # it gives no rate while one is missing


def test_memory_is_measured_for_every_node():
    sizes = graph.memory(duration_s=0.2, realtime=True)
    assert list(sizes) == ["controller", "plant", "recorder", "safety_filter"]
    assert all(size > 10**7 for pair in sizes.values() for size in pair)


def test_flights_outside_are_counted():
    found = rough.outcome([{"protection": "none", "duration_s": 3}])
    assert found.flights == 8
    assert found.outside >= 6
    assert found.least_use > 1


def test_activity_is_that_of_the_settled_flight():
    calm, rough_air = (
        rough.activity("c172p_pull", 55, {"duration_s": 7, **keys}, seeds=1)
        for keys in ({}, {"turbulence": "moderate"})
    )
    assert calm.greatest_rms_rate < rough_air.greatest_rms_rate
    assert calm.mean_alpha > 0


def test_sound_manoeuvres_raise_no_alarm():
    assert list(rough.false_alarms(hours=80 / 3600)) == [False, False]


def test_a_pull_out_begins_before_the_last_moment():
    found = envelope.pull_out("floor", -30, 400)
    assert 0 < found.lead_s < 1.5
    assert found.lowest_m > envelope.FLOOR_M
