"""How fast a campaign flies, how it scales with workers, and how its memory grows."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml, read_yaml
from fep_core.scenario.loading import with_overrides
from fep_studies.campaign.definition import CAMPAIGNS, load_campaign

FIRST_RELEASE = "b6a08f7"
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
    memory_ratio: float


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
    return CampaignSpeed(flown, one, two, *speedups, peak, later, later / peak)


def beside_first_release(runs: int, repeats: int) -> list[tuple[float, float]]:
    """The seconds per run on two workers, of this code and of that, which take turns.

    That code comes from the checkout's history. Without one, the answer is empty.
    """
    campaign = read_yaml(CAMPAIGNS / "benchmark.yaml")
    each = len(campaign["protections"])
    samples = max(runs // each, 1)
    root = Path(__file__).resolve().parents[4]
    with TemporaryDirectory() as old:
        try:
            git = ["git", "-C", str(root), "archive", FIRST_RELEASE]
            archive = subprocess.run(git, capture_output=True, check=True).stdout
            subprocess.run(["tar", "-xC", old], input=archive, check=True)
        except (OSError, subprocess.CalledProcessError):
            return []
        packages = os.pathsep.join(map(str, Path(old, "src").iterdir()))

        def both(count: int) -> tuple[float, float]:
            keys = dump_yaml({**campaign, "runs": count})
            ours = _time_and_memory(keys, 2)
            theirs = _time_and_memory(keys, 2, "fep_bringup.cli", PYTHONPATH=packages)
            return ours[0] / (count * each), theirs[0] / (count * each)

        both(1)  # so that compiling is in no figure
        return [both(samples) for _ in range(repeats)]


def _time_and_memory(
    campaign: str, workers: int, cli: str = "fep_cli.main", **variables: str
) -> tuple[float, float]:
    fep = [sys.executable, "-c", f"from {cli} import main; main()"]
    command = [sys.executable, "-c", _PRINT_PEAK, *fep]
    command += ["campaign", "campaign.yaml", "--out=out", f"--workers={workers}"]
    with TemporaryDirectory() as folder:
        Path(folder, "campaign.yaml").write_text(campaign, "utf-8")
        started = time.perf_counter()
        result = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            check=False,
        )
        seconds = time.perf_counter() - started
    if result.returncode:
        raise FepError(f"the benchmark's campaign failed: {result.stderr.strip()}")
    return seconds, int(result.stdout.split()[-1]) / 2 ** (20 if sys.platform == "darwin" else 10)
