"""Messages as they come, put together into flights that grow."""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from fep_core import topics
from fep_core.model.airframe import Airframe
from fep_core.scenario.definition import Scenario
from fep_logs.assembly import as_columns, assemble
from fep_logs.flight import Columns, Flight
from fep_logs.formats.rosbag.reader import as_the_bridge_saw_it

STAND_INS = {topics.BRIDGED_STATE: topics.STATE, topics.BRIDGED_NAVIGATION: topics.NAVIGATION}
"""A bridge's topics, with those of a run that they take the place of."""

_RESTART_S = 1.0  # a clock that goes back further has started again


class Followed:
    """One run, or one session of a bridge."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.settings: tuple[Scenario, Airframe, str] | None = None
        self._words: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._newest: dict[str, float] = {}
        self._settled = -np.inf

    def has_restarted(self, topic: str, record: Any) -> bool:
        """Whether this message belongs to the next flight."""
        return topic == self._pacer and record.time < self._newest.get(topic, -np.inf) - _RESTART_S

    def add(self, topic: str, record: Any) -> None:
        if topic in (topics.TRUTH, topics.STATE):
            if not record.time > self._newest.get(topic, -np.inf):
                return
            self._newest[topic] = record.time
        self._words[topic].extend(record)

    def flight(self) -> Flight | None:
        """Up to the state that was newest at the last call, whose answers have had time to come."""
        rows = self._messages(self._pacer)
        count = np.count_nonzero(rows["time"] <= self._settled)
        self._settled = self._newest.get(self._pacer, -np.inf)
        if not count:
            return None
        scenario, model, engine = self.settings or (None, None, "")
        known = {topic: self._messages(topic) for topic in topics.RECORDED}
        status, path = known[topics.FILTER_STATUS], known[topics.PATH_STATUS]
        # The statuses repeat the commands, which so need no reader on the control path.
        known[topics.SAFE] = {**status, "delta": status["delta_safe"]}
        for topic, kind in ((topics.DESIRED_CONTROLS, "desired"), (topics.SAFE_CONTROLS, "safe")):
            known[topic] = {**path, **{x: path[f"{x}_{kind}"] for x in ("aileron", "throttle")}}
        flight = assemble(
            self.name,
            {key: column[:count] for key, column in rows.items()},
            known.__getitem__,
            scenario=scenario,
            model=model,
            engine=engine,
            _messages=known.__getitem__,
        )
        if flight.is_bridged:
            as_the_bridge_saw_it(flight)
        return flight

    @property
    def _pacer(self) -> str:
        return topics.TRUTH if topics.TRUTH in self._newest else topics.STATE

    def _messages(self, topic: str) -> Columns:
        return as_columns(topic, np.array(self._words.get(topic, ())))
