#!/usr/bin/env python3
"""A controller that nobody should trust, written as any third-party node would be.

It slams the surface from stop to stop, sends NaN and nonsense, falls silent, and starts again.
"""

import math
import signal

# Ctrl-C only asks to stop. As an exception it could land inside rclpy, even while that loads.
stops: list[int] = []
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda caught, _: stops.append(caught))

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from fep_msgs.msg import DeflectionCommand, PlantState

FULL = math.radians(30)
# Each lasts half a second of the flight. None is silence.
ANTICS = (-FULL, FULL, -FULL, math.nan, FULL, 1e9, -FULL, None)


class RecklessController(Node):
    def __init__(self) -> None:
        super().__init__("reckless_controller")
        self.commands = self.create_publisher(DeflectionCommand, "controller/desired", 10)
        self.create_subscription(PlantState, "plant/state", self.answer, 10)

    def answer(self, state: PlantState) -> None:
        time = state.header.stamp.sec + state.header.stamp.nanosec * 1e-9
        delta = ANTICS[int(2 * time) % len(ANTICS)]
        if delta is not None:
            self.commands.publish(
                DeflectionCommand(header=state.header, step=state.step, delta=delta)
            )


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    controller = RecklessController()
    while not stops:
        rclpy.spin_once(controller, timeout_sec=0.1)
