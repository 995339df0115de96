"""Worker processes answer in order, and a death costs only the job that caused it."""

import os
import signal
import threading
import time
from contextlib import closing
from itertools import count, islice
from pathlib import Path

import pytest

from fep_studies.workers import JOBS_AHEAD_PER_WORKER, LocalWorkers, Lost

HARMLESS = signal.SIGCHLD


@pytest.fixture
def workers():
    with closing(LocalWorkers(2)) as pool:
        yield pool


def test_answers_come_in_order_and_jobs_are_drawn_only_a_little_ahead(workers):
    jobs = count()
    assert list(islice(workers.map(str, jobs), 100)) == [str(job) for job in range(100)]
    assert next(jobs) <= 100 + 2 * JOBS_AHEAD_PER_WORKER


def test_a_job_that_kills_every_worker_is_lost_alone(workers):
    answers = workers.map(signal.raise_signal, [HARMLESS, signal.SIGKILL, HARMLESS, HARMLESS])
    first, lost, *rest = answers
    assert isinstance(lost, Lost)
    assert "signal 9" in lost.reason
    assert [first, *rest] == [None] * 3


def test_the_job_of_a_killed_worker_is_done_again_and_none_is_left_behind():
    with closing(LocalWorkers(1)) as workers:
        [first] = workers.map(os.getpgid, [0])
        threading.Timer(0.1, os.kill, [first, signal.SIGKILL]).start()
        assert list(workers.map(time.sleep, [0.5])) == [None]
        [second] = workers.map(os.getpgid, [0])
    assert second != first
    with pytest.raises(ProcessLookupError):
        os.kill(second, 0)


def test_an_error_for_the_user_reaches_the_caller(workers, tmp_path):
    with pytest.raises(FileNotFoundError):
        list(workers.map(Path.read_text, [tmp_path / "absent"]))


def test_libraries_get_one_thread(workers):
    assert list(workers.map(os.getenv, ["OPENBLAS_NUM_THREADS"])) == ["1"]
