#!/usr/bin/env python3
"""A Cessna 172 that speaks only standard messages, and a pilot who pulls the stick fully back.

It knows nothing of fep. Its servos follow the pilot until something publishes on their topics.
"""

import argparse
import math
import signal
import time

# Ctrl-C only asks to stop. As an exception it could land inside rclpy, even while that loads.
stops: list[int] = []
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda caught, _: stops.append(caught))

import jsbsim
import rclpy
from geometry_msgs.msg import Quaternion, Vector3, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data as best_effort
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64, Header

FOOT = 0.3048
RATE_HZ = 100
STOPS_DEG = (-28.0, 23.0)
SERVO_DPS = 60.0


def trimmed_cessna() -> jsbsim.FGFDMExec:
    jsbsim.FGJSBBase().debug_lvl = 0
    cessna = jsbsim.FGFDMExec(None)
    cessna.load_model("c172p")
    cessna.set_dt(0.5 / RATE_HZ)
    cessna["ic/h-sl-ft"], cessna["ic/vt-fps"] = 1500 / FOOT, 50 / FOOT
    cessna["propulsion/set-running"] = -1
    cessna.run_ic()
    cessna.do_trim(1)
    return cessna


class Vehicle(Node):
    def __init__(self, pull_at_s: float) -> None:
        super().__init__("vehicle")
        self.cessna = trimmed_cessna()
        self.pull_at_s = pull_at_s
        self.trim_deg = self.elevator_deg = self.cessna["fcs/elevator-pos-deg"]
        self.cessna["fcs/pitch-trim-cmd-norm"] = 0.0
        self.servos: dict[str, float] = {}
        self.steps = 0
        kinds = {"imu/data": Imu, "air": Vector3Stamped, "odom": Odometry}
        kinds |= {"autopilot/elevator": Float64, "autopilot/aileron": Float64}
        self.topics = {x: self.create_publisher(kind, x, best_effort) for x, kind in kinds.items()}
        for name in ("elevator", "aileron"):
            self.create_subscription(
                Float64,
                f"servo/{name}",
                lambda message, name=name: self.servos.update({name: message.data}),
                best_effort,
            )

    def step(self) -> None:
        cessna, pilot = self.cessna, self.pilot()
        commands = pilot | self.servos
        most = SERVO_DPS / RATE_HZ
        self.elevator_deg += min(max(commands["elevator"] - self.elevator_deg, -most), most)
        stop = STOPS_DEG[self.elevator_deg > 0]
        cessna["fcs/elevator-cmd-norm"] = self.elevator_deg / abs(stop)
        cessna["fcs/aileron-cmd-norm"] = commands["aileron"]
        cessna.run()
        cessna.run()

        self.steps += 1
        header = self.header()
        if self.steps % 2 == 0:
            for name, command in pilot.items():
                self.topics[f"autopilot/{name}"].publish(Float64(data=command))
        if self.steps % 5 == 0:
            self.topics["air"].publish(Vector3Stamped(header=header, vector=self.air_data()))
        if self.steps % 10 == 0:
            self.topics["odom"].publish(self.odometry(header))
        self.topics["imu/data"].publish(self.imu(header))

    def header(self) -> Header:
        """Stamped with the time of the flight."""
        header = Header(frame_id="base_link")
        header.stamp.sec, header.stamp.nanosec = divmod(self.steps * 10**9 // RATE_HZ, 10**9)
        return header

    def pilot(self) -> dict[str, float]:
        """The elevator in degrees, and the aileron that keeps the wings level."""
        is_pulling = self.steps >= self.pull_at_s * RATE_HZ
        bank = self.cessna["attitude/phi-rad"] + 0.2 * self.cessna["velocities/p-rad_sec"]
        return {
            "elevator": STOPS_DEG[0] if is_pulling else self.trim_deg,
            "aileron": min(max(-3 * bank, -1.0), 1.0),
        }

    def air_data(self) -> Vector3:
        """True airspeed in knots, then α and the elevator in degrees."""
        names = ("velocities/vtrue-kts", "aero/alpha-deg", "fcs/elevator-pos-deg")
        return Vector3(**dict(zip("xyz", (self.cessna[name] for name in names), strict=True)))

    def imu(self, header: Header) -> Imu:
        return Imu(
            header=header,
            orientation=self.orientation(),
            angular_velocity=self.vector("velocities/{}-rad_sec", "pqr"),
            linear_acceleration=self.vector(
                "forces/fb{}-total-lbs", "xyz", FOOT / self.cessna["inertia/mass-slugs"]
            ),
        )

    def odometry(self, header: Header) -> Odometry:
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.stamp, odometry.header.frame_id = header.stamp, "odom"
        odometry.pose.pose.position.z = self.cessna["position/h-sl-meters"]
        odometry.pose.pose.orientation = self.orientation()
        odometry.twist.twist.linear = self.vector("velocities/{}-fps", "uvw", FOOT)
        odometry.twist.twist.angular = self.vector("velocities/{}-rad_sec", "pqr")
        return odometry

    def vector(self, name: str, axes: str, scale: float = 1.0) -> Vector3:
        """From JSBSim's forward-right-down to the forward-left-up of REP 103."""
        x, y, z = (scale * self.cessna[name.format(axis)] for axis in axes)
        return Vector3(x=x, y=-y, z=-z)

    def orientation(self) -> Quaternion:
        roll, pitch, heading = (self.cessna[f"attitude/{x}-rad"] for x in ("phi", "theta", "psi"))
        halves = (roll / 2, -pitch / 2, (math.pi / 2 - heading) / 2)
        (cr, cp, cy), (sr, sp, sy) = map(math.cos, halves), map(math.sin, halves)
        return Quaternion(
            w=cr * cp * cy + sr * sp * sy,
            x=sr * cp * cy - cr * sp * sy,
            y=cr * sp * cy + sr * cp * sy,
            z=cr * cp * sy - sr * sp * cy,
        )


def fly(vehicle: Vehicle, duration_s: float) -> None:
    """In real time. Prints the least and the greatest values that were truly flown."""
    names = {"alpha_deg": "aero/alpha-deg", "nz_g": "accelerations/Nz"}
    names["pitch_deg"] = "attitude/theta-deg"
    flown = {key: [vehicle.cessna[name]] for key, name in names.items()}
    executor = SingleThreadedExecutor()
    executor.add_node(vehicle)
    due = time.monotonic()
    while vehicle.steps < duration_s * RATE_HZ and not stops:
        # A busy machine makes the flight slower, and not blind to its servos.
        due = max(due + 1 / RATE_HZ, time.monotonic() + 0.5 / RATE_HZ)
        while (left := due - time.monotonic()) > 0:
            executor.spin_once(left)
        vehicle.step()
        for key, name in names.items():
            flown[key].append(vehicle.cessna[name])
    for key, values in flown.items():
        print(f"{key}: [{min(values):.2f}, {max(values):.2f}]")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration-s", type=float, default=16.0)
    parser.add_argument("--pull-at-s", type=float, default=6.0)
    options, ros_arguments = parser.parse_known_args()
    rclpy.init(args=ros_arguments, signal_handler_options=SignalHandlerOptions.NO)
    fly(Vehicle(options.pull_at_s), options.duration_s)
