"""Races at start-up and shutdown show only over many runs."""

import numpy as np

from fep_analysis.testing import assert_complete
from fep_core import topics
from fep_sim.graph.shared_memory import SharedMemory

STEPS = 41
FROM_THE_PLANT = (topics.TRUTH, topics.STATE)
ANSWERS = (topics.DESIRED, topics.SAFE, topics.FILTER_STATUS)


def test_twenty_runs_in_a_row_lose_no_message_and_leave_nothing_behind(run):
    shared_memory = SharedMemory()
    for realtime in [False, True] * 10:
        options = ["--realtime"] if realtime else []
        # `finish` fails on a process that is left over.
        finished = run("step", *options, protection="backup", duration_s=0.2).finish()
        flight = assert_complete(finished.bag)
        # The recorder calls a run unfinished if it holds fewer messages than a node has sent.
        assert flight.summary.finished
        # In real time, the number of answers depends on the clock.
        for topic in FROM_THE_PLANT if realtime else FROM_THE_PLANT + ANSWERS:
            assert np.array_equal(flight.messages(topic)["step"], np.arange(STEPS)), topic
        assert not shared_memory.abandoned()
