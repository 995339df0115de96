"""From a scenario's `airframe` to the vehicle that flies and the model that is believed.

JSBSim is imported only for a scenario that flies one of its aircraft.
"""

from fep_core.errors import FepError
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.scenario.definition import Ramp, Scenario
from fep_plant.aircraft.aircraft_vehicle import AircraftVehicle, substeps_in
from fep_plant.pitch_vehicle import PitchVehicle


def nominal_model(scenario: Scenario) -> Airframe:
    """The plant's own model. Controller and filter get it, unless the scenario names another."""
    airframe, airspeed = scenario.airframe, scenario.airspeed_mps
    if not isinstance(airframe, str):
        return airframe
    if not scenario.is_jsbsim:
        return load_airframe(airframe)
    from fep_plant.aircraft.model import derive_model, misjudged

    assert not isinstance(airspeed, Ramp), "the scenario refuses a ramp for a JSBSim aircraft"
    model = derive_model(airframe, airspeed, scenario.trim_altitude_m)
    return misjudged(model, scenario.model_error)


def build_vehicle(scenario: Scenario, model: Airframe) -> PitchVehicle | AircraftVehicle:
    """The vehicle at time 0. `model` is the scenario's `nominal_model`."""
    _require_signals_of_tables(scenario)
    if not scenario.is_jsbsim:
        return PitchVehicle(scenario, model)
    from fep_plant.aircraft.definition import read_definition
    from fep_plant.aircraft.loading import loaded
    from fep_plant.aircraft.rig import Rig
    from fep_plant.aircraft.simulator import Simulator
    from fep_plant.aircraft.trim import trim

    period = 1 / scenario.rate_hz
    definition = loaded(read_definition(str(scenario.airframe)), scenario.loading)
    simulator = Simulator(definition, period / substeps_in(period))
    rig = Rig(simulator, scenario.trim_altitude_m, scenario.ground_m or 0.0)
    return AircraftVehicle(rig, trim(rig, model.airspeed_mps), scenario, model)


def _require_signals_of_tables(scenario: Scenario) -> None:
    needed = scenario.envelope.scheduled_by()
    if not scenario.is_jsbsim and (lacking := sorted(needed & {"flaps", "height_m"})):
        raise FepError(
            f"envelope: a table by {lacking[0]} needs a JSBSim aircraft to fly; "
            "an airframe file has neither flaps nor a height"
        )
    if "height_m" in needed and scenario.ground_m is None and not scenario.is_parked:
        raise FepError("envelope: a table by height_m needs `ground_m`, or a start on the ground")
