"""What the plant tells standard tools, off the control path."""

import math

from fep_core.records import Delivery, Navigation, PathTruth, PlantState, PlantTruth
from fep_core.ros.board import PLANT
from fep_core.ros.standard import Level, Reporter, imu_message, odometry_message

_FASTEST_IMU_HZ = 50.0
_CONDITIONS = {
    Delivery.ON_TIME: (Level.OK, "commands come on time"),
    Delivery.LATE: (Level.WARN, "commands come late"),
    Delivery.MISSING: (Level.WARN, "no command came: the actuator holds the last one"),
    Delivery.TIMED_OUT: (Level.ERROR, "commands have stopped: the actuator is going to trim"),
}


class PlantTelemetry:
    """Each method is called once per step, and gives a serialised message if one is due."""

    def __init__(self, namespace: str, rate_hz: float) -> None:
        self._imu_every = math.ceil(rate_hz / _FASTEST_IMU_HZ)
        self._reporter = Reporter(PLANT, namespace, rate_hz)

    def imu(
        self, step: int, state: PlantState | None, navigation: Navigation | None
    ) -> bytes | None:
        """The measurement that went out at `step`, as a `sensor_msgs/Imu`."""
        return None if step % self._imu_every or state is None else imu_message(state, navigation)

    def odometry(
        self, path: PathTruth | None, state: PlantState | None, navigation: Navigation | None
    ) -> bytes | None:
        """The same as a `nav_msgs/Odometry`, at the true place on the map."""
        if not (path and state and navigation) or path.step % self._imu_every:
            return None
        return odometry_message(state, navigation, path.east, path.north)

    def diagnostics(self, truth: PlantTruth) -> bytes | None:
        """How the commands are arriving."""
        if not self._reporter.is_due(truth.delivery):
            return None
        values = {"delivery": truth.delivery.name.lower()}
        return self._reporter.message(truth.time, *_CONDITIONS[truth.delivery], values)
