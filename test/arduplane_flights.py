"""Flights behind a real ArduPlane, for the tests that have one in $FEP_ARDUPLANE."""

from contextlib import closing
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_bridge.mavlink.protocol import Report
from fep_core.errors import ImpactError
from fep_core.scenario.catalogue import find_scenario
from fep_logs.assembly import flight_from_records
from fep_logs.flight import Flight
from fep_sim.ardupilot.simulation import ArduPlaneSimulation

_REPORT_ID = dialect.MAVLINK_MSG_ID_ACTUATOR_CONTROL_TARGET.to_bytes(3, "little")
AIRCRAFT = {
    "x8": {},
    "trainer": {"airframe": "jsbsim:trainer", "airspeed_mps": 14, "envelope.cas_mps": [9, 24]},
    "c172p": {
        "airframe": "jsbsim:c172p",
        "airspeed_mps": 45,
        "altitude_m": 250,
        "envelope.cas_mps": [28, 75],
        "envelope.alpha_deg": [-6, 14],
        "envelope.nz_g": [-1.52, 3.8],
        "envelope.height_m": [60, None],
    },
}
STICKS = {
    "back": {"reference": {"stick": 1, "start_s": 2}},
    "forward": {"reference": {"stick": -1, "start_s": 2}},
    "spiral": {"reference": {"stick": 0.3, "start_s": 2}, "roll": {"stick": 1, "start_s": 2}},
}
EACH_IN_TURN = {
    "reference": {
        "type": "table",
        "time_s": [2, 2.02, 14, 14.02, 18, 18.02, 30, 30.02, 34, 34.02],
        "stick": [0, 1, 1, 0, 0, -1, -1, 0, 0, 0.3],
    },
    "roll": {"stick": 1, "start_s": 34},
    "duration_s": 50,
}


class Flown(NamedTuple):
    flight: Flight
    reports: list
    """The script's, from the scenario's start on."""
    texts: list
    """What the ground station was told by the filter and the script, from power-up on."""
    has_crashed: bool


def scenario(aircraft, **keys):
    usual = {"sensor_errors": "autopilot", "duration_s": 20}
    return find_scenario("x8_ardupilot", usual | AIRCRAFT[aircraft] | keys)


def fly(flown, folder, at_each_step=lambda simulation, time: None):
    """ArduPlane's log is left in `folder`."""
    steps, reports, has_crashed, codec = [], [], False, dialect.MAVLink(None)
    with closing(ArduPlaneSimulation(flown)) as simulation:
        work = simulation.link.work

        def overhear(packets, now):
            heard = (x for x in packets if steps and x[7:10] == _REPORT_ID)
            reports.extend(Report.of(codec.decode(bytearray(packet))) for packet in heard)
            work(packets, now)

        simulation.link.work = overhear
        try:
            for step in simulation:
                steps.append(step)
                at_each_step(simulation, step.truth.time)
        except ImpactError:
            has_crashed = True
        simulation.save_log(folder)
    flight = flight_from_records(flown, simulation.model, *zip(*steps, strict=True))
    texts = [text for _, text in simulation.station.texts if text.startswith("FEP")]
    return Flown(flight, reports, texts, has_crashed)
