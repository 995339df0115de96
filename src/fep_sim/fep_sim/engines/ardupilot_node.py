"""The one node of a run with ArduPlane. It publishes what it records."""

from fep_core.ros import startup  # noqa: F401

# isort: split
from contextlib import closing
from functools import cache, partial

from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import RunInfo
from fep_core.ros import board, ports
from fep_core.ros.briefing import RecorderBriefing
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import node_process
from fep_core.ros.member import read_briefing
from fep_core.scenario.plugins import load_plugins_of_command_line
from fep_sim.engines.ardupilot import Steps, run_ardupilot


def _published(node: LoopNode, info: RunInfo, steps: Steps) -> Steps:
    ports.Outlet(node, topics.RUN_INFO, ports.LATCHED).send(info)
    outlet = cache(partial(ports.Outlet, node))
    for entries in steps:
        for topic, data, _ in entries:
            if data is not None:
                outlet(topic).send_bytes(data)
        yield entries


def main() -> None:
    """Run the node."""
    with node_process(board.ARDUPILOT) as (node, signals):
        load_plugins_of_command_line()
        briefing = read_briefing(node, RecorderBriefing)
        with closing(board.Board(briefing.board)) as notices:

            def progress(step: int) -> None:
                notices.recorded_steps = step + 1

            def is_stopped() -> bool:
                return bool(signals or notices.notes()) or notices.is_abandoned()

            try:
                summary = run_ardupilot(
                    *(briefing.scenario, briefing.bag, briefing.namespace, progress, is_stopped),
                    realtime=briefing.realtime,
                    publishing=partial(_published, node),
                )
            except FepError as error:
                notices.leave(board.ARDUPILOT, str(error))
                raise
            notices.conclude(summary)


if __name__ == "__main__":
    main()
