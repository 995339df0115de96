"""The plant as ArduPlane's physics: pulses in, and what its simulated sensors are made of out."""

import math
from typing import Any

from fep_core.compiled import Part, entry_point, machine_code, present
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.records import (
    Controls,
    DeflectionCommand,
    Navigation,
    PathTruth,
    PlantState,
    PlantTruth,
)
from fep_core.scenario.definition import Scenario, Start
from fep_core.scenario.settings import SensorSettings
from fep_core.scenario.world import Launch
from fep_plant.plant import Plant
from fep_plant.vehicle import Track

FRAME_HZ = 400
"""ArduPlane will not arm unless its gyros are sampled nearly twice in each loop."""
_HEAVIEST_THROWN_KG = 25.0
_THROW_SPEED = 0.85  # of the model's
# Until the scenario begins, the plant's clock is so far before its zero that nothing is due.
_POWER_UP_S, _THROW_S = -20_000.0, -10_000.0
_RUN_UP_S = 0.5


class _Frames(Part):
    plant: Plant
    truth: PlantTruth
    state: PlantState
    imu: Navigation
    path: PathTruth
    track: Track

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    @entry_point
    def fly(self, delta: float, aileron: float, throttle: float) -> None:
        plant = self.plant
        plant.receive_controls(Controls(0.0, plant.step, aileron, throttle))
        plant.receive(DeflectionCommand(0.0, plant.step, delta), math.nan)
        plant.advance()
        self.truth, self.state, imu = plant.sample()
        self.imu, self.path, self.track = present(imu), present(plant.path_truth()), plant.track()


class Physics:
    """It starts on the ground, whatever the scenario says; a drone is then thrown."""

    def __init__(self, scenario: Scenario, model: Airframe) -> None:
        keys = {"start": Start(phase="parked"), "rate_hz": FRAME_HZ, "sensors": SensorSettings()}
        self._is_thrown_early = not scenario.is_parked and model.mass_kg < _HEAVIEST_THROWN_KG
        if self._is_thrown_early:
            throw = Launch(airspeed_mps=min(_THROW_SPEED * model.airspeed_mps, 100.0))
            keys["launch"] = throw.model_copy(update={"start_s": _THROW_S})
        self.is_thrown = self._is_thrown_early or bool(scenario.launch)
        self.now = _Frames(Plant(scenario.model_copy(update=keys), model))
        self._ground, self._fly = scenario.ground_m or 0.0, machine_code(_Frames.fly)
        self._set_clock(_POWER_UP_S)
        self._measured = [0.0] * 7

    def prepare_the_throw(self) -> None:
        if self._is_thrown_early:
            self._set_clock(_THROW_S - _RUN_UP_S)

    def begin_the_scenario(self) -> None:
        self._set_clock(0.0)

    def fly(self, delta: float, aileron: float, throttle: float) -> None:
        self._fly(self.now, delta, aileron, throttle)

    def sensors(self) -> dict[str, Any]:
        """The IMU and the pitot have the scenario's errors. ArduPlane adds its own to all."""
        now = self.now
        truth, state, imu, path, track = now.truth, now.state, now.imu, now.path, now.track
        loads = (GRAVITY * load for load in (imu.nx, imu.ny, -state.nz))
        fresh = (imu.p, state.q, imu.r, *loads, max(state.airspeed, 0.0))
        # A NaN would end the program, so a sensor that is lost keeps its last value.
        pairs = zip(fresh, self._measured, strict=True)
        self._measured = measured = [old if math.isnan(new) else new for new, old in pairs]
        return {
            "imu": {"gyro": measured[:3], "accel_body": measured[3:6]},
            "position": [path.north, path.east, self._ground - path.altitude],
            "attitude": [truth.roll, truth.pitch, track.heading],
            "velocity": track[:3],
            "airspeed": measured[6],
        }

    def _set_clock(self, time: float) -> None:
        self.now.plant.step = round(time * FRAME_HZ)
