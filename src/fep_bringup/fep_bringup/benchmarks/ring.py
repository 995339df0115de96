"""One of three empty rclpy nodes that pass a token round: the least that lockstep could cost.

`python -m fep_bringup.benchmarks.ring PLACE LAPS`. Place 0 prints the laps per second.
"""

import sys
import time

from rclpy.task import Future
from std_msgs.msg import UInt64

from fep_core.ros.loop import fastest_executor, node_process

_NODES = 3
_WARM_UP_LAPS = 200
_MATCHING_S = 0.5
_TIMEOUT_S = 300.0


def main(place: int, laps: int) -> None:
    """Pass the token on until it has made its laps."""
    last_lap, started = _WARM_UP_LAPS + laps, 0.0
    done: Future[None] = Future()
    with node_process(f"ring_{place}") as (node, _):
        onward = node.create_publisher(UInt64, f"ring_{(place + 1) % _NODES}", 10)

        def pass_on(token: UInt64) -> None:
            nonlocal started
            if place == 0:
                token.data += 1
                if token.data == _WARM_UP_LAPS:
                    started = time.perf_counter()
                elif token.data == last_lap:
                    print(laps / (time.perf_counter() - started))
            onward.publish(token)
            if token.data == last_lap:
                done.set_result(None)

        def join() -> None:
            """Each node listens only once it is heard, from the last back to the first."""
            if onward.get_subscription_count():
                timer.cancel()
                if place:
                    listen()
                else:
                    onward.publish(UInt64())

        def listen() -> None:
            node.create_subscription(UInt64, f"ring_{place}", pass_on, 10)

        if place == 0:
            listen()
        timer = node.create_timer(_MATCHING_S, join)
        executor = fastest_executor()
        executor.add_node(node)
        executor.spin_until_future_complete(done, _TIMEOUT_S)
        executor.shutdown()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]))
