"""A first load in a process of its own, since some faults in an aircraft's XML crash JSBSim."""

import os
import resource
import subprocess
import sys
from functools import lru_cache

from fep_core.errors import FepError
from fep_plant.aircraft.definition import Definition
from fep_plant.aircraft.simulator import Simulator


@lru_cache(maxsize=64)
def check_loads(definition: Definition) -> None:
    """Raise `FepError` if JSBSim cannot load the aircraft and compute its forces."""
    trial = subprocess.run(
        [sys.executable, "-B", "-m", __name__, definition.name],
        input=definition.document,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        check=False,
    )
    if trial.returncode < 0:
        raise FepError(
            trial.stdout.decode(errors="replace").strip()
            or f"JSBSim crashed while loading {definition.name}; "
            "look for a misspelt element or a missing attribute in its XML"
        )


def _load() -> None:
    """Faults that JSBSim survives are left for the real load to report."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        simulator = Simulator(Definition(sys.argv[1], "", sys.stdin.buffer.read(), False))
        simulator.restart()
    except FepError as error:
        # The crash may come later, when the aircraft is unloaded.
        print(error, flush=True)


if __name__ == "__main__":
    _load()
