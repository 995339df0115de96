"""The measurements run, and give figures of the right kind. How good those are is not tested."""

import pytest

from fep_studies.benchmarks import graph

pytestmark = pytest.mark.slow

pytest.importorskip("rclpy")


def test_the_ring_makes_its_laps():
    assert graph.ring_rate(laps=50) > 0


def test_memory_is_measured_for_every_node():
    sizes = graph.memory(duration_s=0.2, realtime=True)
    assert list(sizes) == ["controller", "plant", "recorder", "safety_filter"]
    assert all(size > 10**7 for pair in sizes.values() for size in pair)
