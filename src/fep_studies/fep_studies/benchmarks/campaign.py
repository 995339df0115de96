"""How fast a campaign flies, how it scales with workers, and how its memory grows."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml
from fep_core.scenario.loading import with_overrides
from fep_studies.campaign.definition import load_campaign

_SHORT_RUN_S = 0.1
# A process's peak memory starts at its parent's, so a small parent has to do the measuring.
_PRINT_PEAK = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)


class CampaignSpeed(NamedTuple):
    """Of whole `fep campaign` commands, with their start and their figures.

    The times are of runs of 3 s. The memory is the largest process's, with runs of 0.1 s:
    what could grow is kept for each run, not for each step.
    """

    runs: int
    seconds_on_one_worker: float
    seconds_on_two_workers: float
    speedup: float
    speedup_at_five_times: float
    peak_mib: float
    peak_mib_at_ten_times: float


def measure_campaign(runs: int = 1000) -> CampaignSpeed:
    """Fly the benchmark campaign, with `runs` shared among its five protections."""
    campaign = load_campaign("benchmark").to_mapping()
    samples = max(runs // len(campaign["protections"]), 1)

    def fly(workers: int, count: int, seconds: float) -> tuple[float, float]:
        keys = with_overrides(campaign, {"runs": count, "scenario.duration_s": seconds})
        return _time_and_memory(dump_yaml(keys), workers)

    fly(1, 1, _SHORT_RUN_S)  # so that compiling the filter is in no figure
    one, two = (fly(workers, samples, 3.0)[0] for workers in (1, 2))
    longer_one, longer_two = (fly(workers, 5 * samples, 3.0)[0] for workers in (1, 2))
    peak, later = (fly(2, count, _SHORT_RUN_S)[1] for count in (samples, 10 * samples))
    flown = samples * len(campaign["protections"])
    speedups = one / two, longer_one / longer_two
    return CampaignSpeed(flown, one, two, *speedups, peak, later)


def _time_and_memory(campaign: str, workers: int) -> tuple[float, float]:
    fep = [sys.executable, "-m", "fep_cli.main"]
    command = [sys.executable, "-c", _PRINT_PEAK, *fep]
    command += ["campaign", "campaign.yaml", "--out=out", f"--workers={workers}"]
    with TemporaryDirectory() as folder:
        Path(folder, "campaign.yaml").write_text(campaign, "utf-8")
        started = time.perf_counter()
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - started
    if result.returncode:
        raise FepError(f"the benchmark's campaign failed: {result.stderr.strip()}")
    return seconds, int(result.stdout.split()[-1]) / 2 ** (20 if sys.platform == "darwin" else 10)
