"""One of three empty rclpy nodes that pass a token round: what ROS 2 itself costs.

`python -m fep_studies.benchmarks.ring PLACE LAPS CORE`. Place 0 prints the laps per second and
exits. The others run until they are stopped. They are scheduled as the nodes of a run are.
"""

import json
import sys
import time

from rclpy.task import Future
from std_msgs.msg import UInt64

from fep_core.ros.loop import fastest_executor, node_process
from fep_core.ros.priority import never_preempt, share_core

_NODES = 3
_WARM_UP_LAPS = 200
_CHORES_S = 0.5
_TIMEOUT_S = 120.0


def main(place: int, laps: int, core: int | None) -> None:
    lap, started = 0, 0.0
    done: Future[None] = Future()
    with node_process(f"ring_{place}") as (node, signals):
        onward = node.create_publisher(UInt64, f"ring_{(place + 1) % _NODES}", 10)

        def count(token: UInt64) -> None:
            nonlocal lap, started
            if token.data != lap:  # a spare from the start
                return
            lap = token.data = lap + 1
            if lap == _WARM_UP_LAPS:
                started = time.perf_counter()
            if lap < _WARM_UP_LAPS + laps:
                onward.publish(token)
            else:
                print(laps / (time.perf_counter() - started))
                done.set_result(None)

        def chores() -> None:
            if signals:
                done.set_result(None)
            elif place == lap == 0:  # until the ring has matched, the token gets lost
                onward.publish(UInt64())

        node.create_subscription(UInt64, f"ring_{place}", onward.publish if place else count, 10)
        node.create_timer(_CHORES_S, chores)
        executor = fastest_executor()
        executor.add_node(node)
        never_preempt()
        share_core(core)
        executor.spin_until_future_complete(done, _TIMEOUT_S)
        executor.shutdown()


if __name__ == "__main__":
    main(*map(json.loads, sys.argv[1:4]))
