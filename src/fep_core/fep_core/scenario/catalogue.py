"""Finding a scenario by its bundled name or its path."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fep_core.errors import FepError, suggestion
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import load_scenario

SCENARIOS = Path(__file__).parent / "bundled"  # a link to scenarios/ in a checkout


def bundled_names(folder: Path = SCENARIOS) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.yaml"))


def locate(name: str | Path, bundled: Path = SCENARIOS, beside: Path = Path()) -> Path:
    """The file `name`, relative to `beside`; failing that, the one of that name in `bundled`."""
    given = beside / Path(name).expanduser()
    if given.is_file():
        return given
    stem = str(name).removesuffix(".yaml")
    if stem in bundled_names(bundled):
        return bundled / f"{stem}.yaml"
    hint = suggestion(Path(name).stem, bundled_names(bundled))
    raise FepError(f"'{name}' is neither a file nor a bundled name; {hint}")


def locate_limits(name: str | None) -> Path | None:
    """A `--scenario` file. One that is missing must not give way to a bundled one's limits."""
    if name is None:
        return None
    return Path(name).expanduser() if Path(name).suffix else locate(name)


def find_scenario(name: str | Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    return load_scenario(locate(name), overrides)
