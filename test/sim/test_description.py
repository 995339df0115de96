"""Where a run's nodes are put, what they are told, and what is cleared up after them."""

import fcntl
import json
from contextlib import ExitStack, closing

import pytest

from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_sim.graph.description import Graph
from fep_sim.graph.domains import claim_place
from fep_sim.graph.shared_memory import SharedMemory


def test_the_controller_and_the_filter_are_not_told_the_truth(tmp_path):
    scenario = find_scenario("faults", {"disturbance.nz_g": 0.123, "model_error.cm_q": 0.456})
    with closing(Graph(scenario, tmp_path, realtime=False, namespace="")) as graph:
        told = {file.stem: file.read_text() for file in graph.folder.glob("*.json")}
    assert not graph.folder.exists()
    for secret in ("0.123", "0.456"):
        assert {role for role, text in told.items() if secret in text} == {"plant", "recorder"}
    faults = json.loads(told["safety_filter"])["faults"]
    assert [fault["topic"] for fault in faults] == ["safety_filter/safe"]


def test_runs_get_domains_of_their_own():
    with ExitStack() as claims:
        domains = {claim_place(claims, "", expects_outsiders=False).domain for _ in range(40)}
    assert len(domains - {0}) == 40


def test_in_a_chosen_domain_a_second_run_steps_aside_or_is_refused(domain, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    with ExitStack() as claims:
        assert claim_place(claims, "v", expects_outsiders=True) == (domain, "v")
        assert claim_place(claims, "v", expects_outsiders=False) == (domain, "v/run_2")
        with pytest.raises(FepError, match="another run is using the namespace /v"):
            claim_place(claims, "v", expects_outsiders=True)
    with ExitStack() as claims:
        assert claim_place(claims, "v", expects_outsiders=True) == (domain, "v")


@pytest.mark.parametrize("chosen", ["-1", "233", "one"])
def test_a_bad_domain_is_named(monkeypatch, chosen):
    monkeypatch.setenv("ROS_DOMAIN_ID", chosen)
    with pytest.raises(FepError, match="ROS_DOMAIN_ID must be"):
        claim_place(ExitStack(), "", expects_outsiders=False)


def test_only_new_shared_memory_without_an_owner_is_removed(tmp_path):
    (tmp_path / "fastdds_01d").touch()
    shared_memory = SharedMemory(tmp_path)
    kept = ["fastdds_port7001", "fastdds_port7001_el", "sem.fastdds_port7001_mutex", "fast_food"]
    for name in (*kept, "fastdds_dead", "fastdds_dead_el", "sem.fastdds_port7000_mutex"):
        (tmp_path / name).touch()
    with (tmp_path / "fastdds_port7001_el").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shared_memory.remove_abandoned()
    assert {file.name for file in tmp_path.iterdir()} == {*kept, "fastdds_01d"}
