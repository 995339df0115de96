"""A campaign from its definition to the files in its folder."""

import json
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml
from fep_studies.campaign import figures, folder
from fep_studies.campaign.cluster import ClusterWorkers
from fep_studies.campaign.definition import Campaign, Case
from fep_studies.campaign.outcome import Outcome
from fep_studies.campaign.search import search, search_runs
from fep_studies.campaign.table import RunTable
from fep_studies.campaign.tally import Tally, rate_bound
from fep_studies.workers import LocalWorkers, RunCounter, Workers, compile_filter


def run_campaign(
    campaign: Campaign,
    out: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    search_budget: int = 0,
    progress: RunCounter = lambda *_: None,
) -> dict[str, Any]:
    """Fly what `out` does not hold yet, write the results there, and return their summary.

    `search_budget` is the most runs that the search makes for each protection.
    """
    if search_budget and not campaign.vary:
        raise FepError("--search needs at least one key under `vary`")
    out = out.absolute()
    searched = search_runs(search_budget) if search_budget else 0
    folder.require_whole_search(out, searched)
    each = campaign.runs + searched
    pool: Workers = ClusterWorkers(scheduler) if scheduler else LocalWorkers(workers)
    with closing(pool), folder.claim(out, campaign):
        counted = _Counted(each * len(campaign.protections), progress)
        if not scheduler:
            compile_filter(pool)
        sampled: dict[str, Tally] = {name: Tally(name) for name in campaign.protections}
        table = RunTable(out / folder.RUNS, campaign.varied, pool)
        for case, outcome in counted.complete(table, campaign.cases()):
            sampled[case.protection].add(case, outcome)

        results = {}
        for name, tally in sampled.items():
            found = None
            if search_budget:
                table = RunTable(out / folder.SEARCH / f"{name}.csv", campaign.varied, pool)
                found = search(campaign, tally, search_budget, partial(counted.complete, table))
            results[name] = _results(campaign, tally, found, out)

        summary = {
            "runs": campaign.runs,
            "seed": campaign.seed,
            "sampler": campaign.sampler,
            "protections": results,
        }
        (out / folder.SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
        figures.draw(campaign, list(sampled.values()), out)
    return summary


def has_failed(results: dict[str, Any]) -> bool:
    """Whether any run of a protection, sampled or searched, is not known to be safe."""
    parts = [results, results["search"]] if results["search"] else [results]
    return any(
        part[key] for part in parts for key in ("violations", "upsets", "crashes", "impacts")
    )


class _Counted:
    def __init__(self, total: int, progress: RunCounter) -> None:
        self._done, self._total, self._progress = 0, total, progress
        progress(0, total)

    def complete(self, table: RunTable, cases: Iterable[Case]) -> Iterator[tuple[Case, Outcome]]:
        for pair in table.complete(cases):
            yield pair
            self._done += 1
            self._progress(self._done, self._total)


def _results(campaign: Campaign, sampled: Tally, found: Tally | None, out: Path) -> dict[str, Any]:
    name = sampled.protection
    is_independent = campaign.sampler == "random"
    results = {
        **_with_cases(sampled, out, name),
        "failure_rate_bound": rate_bound(sampled.failures, sampled.runs)
        if is_independent
        else None,
        **sampled.agility(),
        **sampled.harm(is_independent=is_independent),
        "search": _with_cases(found, out, f"{name}-search") if found else None,
    }
    if found and found.worst_margin < sampled.worst_margin:
        results["worst_scenario"] = results["search"]["worst_scenario"]
    if found and found.greatest_upset > sampled.greatest_upset:
        results["upset_scenario"] = results["search"]["upset_scenario"]
    return results


def _with_cases(tally: Tally, out: Path, stem: str) -> dict[str, Any]:
    return {
        **tally.safety(),
        "sensor_faults": tally.sensor_faults(),
        "upset_scenario": _save(tally.most_upset, out / folder.WORST / f"{stem}-upset.yaml"),
        "worst_scenario": _save(tally.worst, out / folder.WORST / f"{stem}.yaml"),
        "harmed_scenario": _save(tally.first_harmed, out / folder.WORST / f"{stem}-harmed.yaml"),
        "crashed_scenario": _save(tally.first_crash, out / folder.CRASHES / f"{stem}.yaml"),
    }


def _save(case: Case | None, path: Path) -> str | None:
    if case is None:
        return None
    keys = case.base
    with suppress(FepError):  # an invalid case is saved as far as it can be put together
        keys = case.to_mapping()
        keys = case.scenario().to_mapping()
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"# Run {case.number} under {case.protection}.\n{dump_yaml(keys)}", "utf-8")
    return str(path)
