import numpy as np
import pytest

from fep_plant.metronome import Metronome


def steps_after_a_stall(stall):
    metronome, times = Metronome(0.005), [100.0]
    for step in range(2000):
        times.append(metronome.next_after(times[-1]) + (stall if step == 10 else 0.0001))
    return np.array(times) - 100


def test_a_stall_is_made_up_for_without_a_burst():
    times = steps_after_a_stall(0.1)
    assert np.diff(times).min() >= 0.004
    assert times[-1] == pytest.approx(10, abs=0.001)


def test_no_more_than_a_second_is_made_up_for():
    assert steps_after_a_stall(60)[-1] == pytest.approx(69, abs=0.001)
