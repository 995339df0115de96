"""A campaign's output folder: claimed by one campaign, and by one process at a time."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml, read_yaml
from fep_core.scenario.loading import build_scenario
from fep_studies.campaign.definition import Campaign

RESOLVED = "resolved.yaml"
RUNS = "runs.csv"
SUMMARY = "summary.json"
SAFETY_FIGURE = "safety_agility.png"
DRIVERS_FIGURE = "drivers.png"
WORST = "worst"
CRASHES = "crashes"
SEARCH = "search"
_RESULTS = (RUNS, SUMMARY, SAFETY_FIGURE, DRIVERS_FIGURE, WORST, CRASHES, SEARCH)


@contextmanager
def claim(folder: Path, campaign: Campaign) -> Iterator[None]:
    """Hold `folder`, which has either none of our files or those of the same campaign."""
    folder.mkdir(parents=True, exist_ok=True)
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FepError(f"another campaign is writing to {folder}") from None
        if (folder / RESOLVED).exists():
            _require_same(folder, campaign)
        else:
            _begin(folder, campaign)
        yield
    finally:
        os.close(handle)


def require_whole_search(folder: Path, runs: int) -> None:
    """A summary must not leave out searched runs that are on record: they may have violated."""
    for table in sorted((folder / SEARCH).glob("*.csv")):
        if (recorded := table.read_bytes().count(b"\n") - 1) > runs:
            raise FepError(
                f"{table} holds {recorded} searched runs; repeat the --search or --search-runs "
                "that made them, or choose another --out"
            )


def _begin(folder: Path, campaign: Campaign) -> None:
    for name in _RESULTS:
        if (folder / name).exists():
            raise FepError(f"{folder / name} exists already and is never overwritten")
    draft = folder / f".{RESOLVED}.draft"
    draft.write_text(dump_yaml(campaign.to_mapping()), "utf-8")
    draft.replace(folder / RESOLVED)


def _require_same(folder: Path, campaign: Campaign) -> None:
    before, now = read_yaml(folder / RESOLVED), campaign.to_mapping()
    before.setdefault("paired", False)
    with suppress(FepError, TypeError, ValueError):  # an earlier release knew fewer keys
        before["scenario"] = build_scenario(before.get("scenario", {})).to_mapping()
    changed = [key for key, value in now.items() if before.get(key) != value]
    if not changed and list(before["vary"]) != list(now["vary"]):
        changed = ["the order of vary"]
    if changed:
        raise FepError(
            f"{folder} holds a campaign that differs from this one in {' and '.join(changed)}; "
            f"choose another --out, or resume with {folder / RESOLVED}"
        )
