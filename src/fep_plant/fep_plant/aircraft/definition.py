"""An aircraft's XML: found by name or path, and stripped of everything that reaches outside."""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from fep_core.errors import FepError, suggestion
from fep_core.scenario.definition import JSBSIM_PREFIX
from fep_plant.aircraft.library import jsbsim

PACKAGE_ROOT = Path(jsbsim.get_default_root_dir())
DRONES = Path(__file__).resolve().parent / "drones"
# JSBSim opens sockets and log files for these children of the root, and for no other element:
# in an included file it ignores them. A `child` is a second aircraft, with requests of its own.
_REACHING_OUTSIDE = ("input", "output", "child")
_ENGINE_FOLDERS = ("Engines", "engines", "Engine", "engine")
_SYSTEM_FOLDERS = ("Systems", "systems")
_FOLDERS = {"engine": _ENGINE_FOLDERS, "thruster": _ENGINE_FOLDERS, "system": _SYSTEM_FOLDERS}


@dataclass(frozen=True)
class Definition:
    """Equal to another if the XML and every file that it includes have the same content."""

    name: str
    digest: str
    document: bytes = field(compare=False, repr=False)
    is_packaged: bool = field(compare=False)


@cache
def packaged_aircraft() -> dict[str, Path]:
    """JSBSim's aircraft and our drones, by their names in lower case."""
    files = (folder / f"{folder.name}.xml" for folder in (PACKAGE_ROOT / "aircraft").iterdir())
    return {file.stem.lower(): file for file in (*files, *DRONES.glob("*.xml")) if file.is_file()}


def read_definition(airframe: str) -> Definition:
    """The aircraft that a scenario's `airframe` names, as one document."""
    path = _locate(airframe.removeprefix(JSBSIM_PREFIX))
    root = _parse(path)
    if root.tag != "fdm_config":
        raise FepError(f"{path} is no JSBSim aircraft: its root is <{root.tag}>, not <fdm_config>")
    root[:] = [element for element in root if element.tag not in _REACHING_OUTSIDE]
    content = hashlib.sha256()
    for section in root:
        if section.tag in ("propulsion", "mass_balance"):
            _inline(section, path)
        for element in section.iter():
            if element.get("file") and (element is section or element.tag in _FOLDERS):
                included = _find_included(element, path)
                element.set("file", str(included))
                content.update(included.read_bytes())
    document = ElementTree.tostring(root)
    content.update(document)
    is_packaged = path.is_relative_to(PACKAGE_ROOT) or path.parent == DRONES
    return Definition(path.stem, content.hexdigest(), document, is_packaged)


def _locate(name: str) -> Path:
    if name.lower().endswith(".xml"):
        if not Path(name).is_file():
            raise FepError(f"airframe: there is no file {name}")
        return Path(name).resolve()
    packaged = packaged_aircraft()
    if name.lower() not in packaged:
        raise FepError(f"airframe: JSBSim has no aircraft '{name}'; {suggestion(name, packaged)}")
    return packaged[name.lower()]


def _parse(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.parse(path).getroot()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise FepError(f"{path}: not valid XML: {error}") from None


def _inline(section: ElementTree.Element, aircraft: Path) -> None:
    """Take in the file that holds a section, so that its content can be followed or changed."""
    if section.get("file"):
        section.extend(_parse(_find_included(section, aircraft)))
        del section.attrib["file"]


def _find_included(element: ElementTree.Element, aircraft: Path) -> Path:
    """Beside the aircraft, then in the JSBSim root around it, then in the packages."""
    name = element.attrib["file"]
    name = name if name.endswith(".xml") else f"{name}.xml"
    home, folders = aircraft.parent, _FOLDERS.get(element.tag, ())
    roots = (home, home.parent.parent, PACKAGE_ROOT)
    for place in (
        home,
        *(root / folder for root in roots for folder in folders),
        DRONES / "common",
    ):
        if (place / name).is_file():
            return place / name
    raise FepError(f"{aircraft}: <{element.tag}> names the file {name}, which was not found")
