"""What the launch files do. It needs `launch` and `launch_ros`, which `fep run` does not."""

import atexit
import os
import signal
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    TimerAction,
)
from launch.events import matches_action
from launch.events.process import SignalProcess
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from fep_core.errors import FepError
from fep_core.files.yaml_io import parse_yaml
from fep_core.ros import board
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_core.scenario.plugins import load_plugins, plugin_arguments
from fep_logs.formats.rosbag.writer import refuse_existing
from fep_sim.engines.run import RunInterruptedError, checked_namespace, describe, require_finished
from fep_sim.graph.description import PATIENCE_S, Graph, NodeSpec
from fep_sim.provision.environment import with_local_discovery

_FILTER_FLAGS = ("use_sim_time", "engaged")


def describe_launch(
    function: Callable[[LaunchContext], list[Action]], **arguments: tuple[str, str]
) -> LaunchDescription:
    """Calls `function` with these arguments, each a default and a description, and three more."""
    arguments["namespace"] = ("", "Of the nodes and their topics.")
    arguments["log_level"] = ("info", "Of the nodes: debug, info, warn, error or fatal.")
    arguments["plugin"] = ("", "Files or modules with your own plug-ins, with commas between them.")
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=partial(_with_plugins, function))])


def _with_plugins(
    function: Callable[[LaunchContext], list[Action]], context: LaunchContext
) -> list[Action]:
    load_plugins(filter(None, map(str.strip, context.launch_configurations["plugin"].split(","))))
    return function(context)


def include_sil(launch_file: str, protection: str) -> LaunchDescription:
    """The sil.launch.py that lies beside `launch_file`, with this protection."""
    source = PythonLaunchDescriptionSource(str(Path(launch_file).with_name("sil.launch.py")))
    arguments = [("protection", protection)]
    return LaunchDescription([IncludeLaunchDescription(source, launch_arguments=arguments)])


def launch_filter(context: LaunchContext) -> list[Action]:
    """The filter node alone."""
    given = context.launch_configurations
    file = Path(given["params_file"]).expanduser()
    if not file.is_file():
        raise FepError(f"params_file: {file} is not a file")
    return [_alone(context, "fep_safety_filter", board.FILTER, [file])]


def launch_bridge(context: LaunchContext) -> list[Action]:
    """The filter on a vehicle's own topics."""
    given = context.launch_configurations
    for name in ("file", "scenario"):
        if not given[name]:
            raise FepError(f"{name}: is required, as in {name}:=mine.yaml")
    names = ("file", "scenario", "bag", "duration_s")
    parameters: list[Any] = [{name: ParameterValue(given[name], value_type=str) for name in names}]
    return [_alone(context, "fep_bridge", "bridge", parameters, on_exit=_fail_with_it)]


def _fail_with_it(event: Any, context: LaunchContext) -> None:
    if event.returncode and not context.is_shutdown:
        raise FepError(f"the bridge ended with status {event.returncode}")


def _alone(
    context: LaunchContext, package: str, executable: str, parameters: list[Any], **options: Any
) -> Action:
    given = context.launch_configurations
    flags = [{name: _flag(context, name)} for name in _FILTER_FLAGS if given[name]]
    return Node(
        package=package,
        executable=executable,
        namespace=f"/{_namespace(context)}",
        parameters=[*parameters, *flags],
        arguments=plugin_arguments(),
        ros_arguments=["--log-level", given["log_level"]],
        env=with_local_discovery(os.environ),
        output="screen",
        **options,
    )


def launch_run(context: LaunchContext) -> list[Action]:
    """The nodes of one run."""
    given = context.launch_configurations
    overrides = parse_yaml(given["overrides"], "overrides") or {}
    if not isinstance(overrides, dict):
        raise FepError(f"overrides: should be like {{duration_s: 2}}, not '{given['overrides']}'")
    if given["protection"]:
        overrides["protection.type"] = given["protection"]
    overrides = {str(key): value for key, value in overrides.items()}
    scenario = find_scenario(given["scenario"], overrides)
    if given["engaged"] and not _flag(context, "engaged"):
        if scenario.disengage:
            raise FepError("engaged: the scenario works the switch already, with `disengage`")
        # As a key of the scenario, so that the bag can be flown again.
        scenario = find_scenario(given["scenario"], {**overrides, "disengage": {"start_s": 0}})
    namespace = _namespace(context)
    bag = Path(given["bag"] or _new_name(namespace, scenario)).expanduser()
    refuse_existing(bag)
    graph = Graph(scenario, bag, realtime=_flag(context, "realtime"), namespace=namespace)
    atexit.register(graph.close)
    announcement = LogInfo(msg=f"recording {bag}, with ROS_DOMAIN_ID={graph.place.domain}")
    return [announcement, *_Supervisor(graph, scenario, bag, given["log_level"]).running.values()]


class _Supervisor:
    """The nodes end by themselves. This tells them of each other's exits, and reports the run."""

    def __init__(self, graph: Graph, scenario: Scenario, bag: Path, log_level: str) -> None:
        self._graph = graph
        self._run = scenario, bag
        self._last_resort = TimerAction(
            period=PATIENCE_S, actions=[OpaqueFunction(function=self._kill)]
        )
        self._is_ending = False
        self.running = {
            spec: Node(
                package=spec.package,
                executable=spec.role,
                arguments=plugin_arguments(),
                ros_arguments=graph.ros_arguments(spec, log_level),
                env={**with_local_discovery(os.environ), **graph.environment},
                output="screen",
                on_exit=partial(self._on_exit, spec),
            )
            for spec in graph.nodes
        }

    def _on_exit(self, spec: NodeSpec, event: Any, context: LaunchContext) -> list[Action]:
        del self.running[spec]
        if context.is_shutdown:
            self._graph.board.leave(board.SUPERVISOR, board.INTERRUPTED)
        self._graph.note_exit(spec, event.returncode)
        if not self.running:
            if self._is_ending:
                self._last_resort.cancel()
            return [OpaqueFunction(function=self._report)]
        if spec.role in (board.PLANT, board.RECORDER) and not self._is_ending:
            self._is_ending = True
            return [self._last_resort]
        return []

    def _kill(self, _: LaunchContext) -> list[Action]:
        return [
            EmitEvent(
                event=SignalProcess(
                    signal_number=signal.SIGKILL, process_matcher=matches_action(node)
                )
            )
            for node in self.running.values()
        ]

    def _report(self, _: LaunchContext) -> list[Action]:
        """A run that could not finish raises, and so fails the launch."""
        try:
            summary = require_finished(self._graph.outcome(), *self._run)
        except RunInterruptedError as interruption:
            return [LogInfo(msg=str(interruption))]
        return [LogInfo(msg=describe(summary, *self._run))]


def _new_name(namespace: str, scenario: Scenario) -> str:
    moment = f"{time.strftime('%Y%m%d_%H%M%S')}_{os.getpid()}"
    parts = ("fep", *namespace.split("/"), scenario.protection.type, moment)
    return "_".join(filter(None, parts))


def _namespace(context: LaunchContext) -> str:
    """The argument, within any namespace that an including launch file has pushed."""
    given = context.launch_configurations
    outer = "" if given["namespace"].startswith("/") else given.get("ros_namespace", "").strip("/")
    return checked_namespace(f"{outer}/{given['namespace']}")


def _flag(context: LaunchContext, name: str) -> bool:
    text = context.launch_configurations[name]
    value = parse_yaml(text, name)
    if value not in (True, False):
        raise FepError(f"{name}: should be true or false, not '{text}'")
    return bool(value)
