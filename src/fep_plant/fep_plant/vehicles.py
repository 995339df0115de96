"""From a scenario's `airframe` to the vehicle that flies and the model that is believed."""

from fep_core.airframe import Airframe, load_airframe
from fep_core.scenario import Scenario
from fep_plant.pitch_vehicle import PitchVehicle
from fep_plant.vehicle import Vehicle


def nominal_model(scenario: Scenario) -> Airframe:
    """The model of the controller and the filter."""
    airframe = scenario.airframe
    return load_airframe(airframe) if isinstance(airframe, str) else airframe


def build_vehicle(scenario: Scenario, model: Airframe) -> Vehicle:
    """The vehicle at time 0. `model` is the scenario's `nominal_model`."""
    return PitchVehicle(scenario, model)
