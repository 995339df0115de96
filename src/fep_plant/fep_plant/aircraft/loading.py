"""An aircraft with more or less weight, and with its centre of gravity moved."""

from dataclasses import replace
from xml.etree import ElementTree

from fep_core.errors import FepError
from fep_core.scenario.definition import Loading
from fep_plant.aircraft.definition import Definition
from fep_plant.aircraft.simulator import Simulator

_INCHES_PER_FOOT = 12.0


def loaded(definition: Definition, loading: Loading) -> Definition:
    """With a mass added at the centre of gravity, and two that cancel but for their moment."""
    if loading == Loading():
        return definition
    simulator = Simulator(definition)
    simulator.restart()
    weight, chord = (
        simulator["inertia/weight-lbs"],
        simulator["metrics/cbarw-ft"] * _INCHES_PER_FOOT,
    )
    x, y, z = (simulator[f"inertia/cg-{axis}-in"] for axis in "xyz")
    couple = loading.cg_chord * weight * (1 + loading.mass)

    root = ElementTree.fromstring(definition.document)
    balance = root.find("mass_balance")
    if balance is None:
        raise FepError(f"loading: {definition.name} has no <mass_balance>")
    for pounds, aft in ((loading.mass * weight, 0.0), (couple, chord / 2), (-couple, -chord / 2)):
        mass = ElementTree.SubElement(balance, "pointmass", name="loading")
        ElementTree.SubElement(mass, "weight", unit="LBS").text = repr(pounds)
        location = ElementTree.SubElement(mass, "location", unit="IN")
        for axis, inches in zip("xyz", (x + aft, y, z), strict=True):
            ElementTree.SubElement(location, axis).text = repr(inches)
    return replace(
        definition, digest=f"{definition.digest} {loading}", document=ElementTree.tostring(root)
    )
