"""The recorder node. It is the last to work: the run is over when it has closed the bag."""

from fep_core.ros import startup  # noqa: F401

# isort: split
import signal
import time
from collections import Counter
from collections.abc import Iterator

from fep_core import records, topics
from fep_core.errors import FepError
from fep_core.records import Delivery, PlantTruth, RunSummary
from fep_core.ros import board, ports
from fep_core.ros.briefing import RecorderBriefing, run_info
from fep_core.ros.decoding import UndecodableError, decoder
from fep_core.ros.intake import Intake, LoopNode
from fep_core.ros.loop import node_process
from fep_core.ros.member import Member, read_briefing
from fep_core.ros.priority import avoid_core, never_preempt
from fep_core.ros.roll_call import Phase
from fep_core.ros.standard import hardware_id
from fep_logs.formats.rosbag.writer import BagWriter, definitions
from fep_sim.recorder.timeline import Timeline

LOCKSTEP_BATCH_S = 0.008  # the plant waits if it gets far ahead
_REALTIME_BATCH_S = 0.025
FLUSH_S = 0.4  # of wall time or of the flight, whichever passes first
_LAST_WORDS_S = 0.5  # for a node that has left, or any node of a run that has failed
_DECODERS = {
    topic: decoder(getattr(records, kind.rpartition("/")[2]))
    for topic, kind in topics.RECORDED.items()
    if kind.startswith("fep_msgs/")
}


class Recorder(Member):
    """Records every topic of the run, and checks its counts against the publishers' own."""

    def __init__(self, node: LoopNode, briefing: RecorderBriefing) -> None:
        super().__init__(node, board.RECORDER, briefing)
        scenario = briefing.scenario
        self._info = run_info(scenario, briefing.model, "ros", realtime=briefing.realtime)
        self._bag = briefing.bag, briefing.namespace
        self._timeline = Timeline(briefing.rate_hz, realtime=briefing.realtime)
        self._vehicle = f"{hardware_id(briefing.namespace)}\0".encode()
        self._outside = {
            topic
            for topic, source in (
                (topics.DESIRED, scenario.controller),
                (topics.DESIRED_CONTROLS, scenario.controller),
                (topics.REFERENCE, scenario.reference),
            )
            if source and source.type == "external"
        }
        silent = {topics.RUN_INFO, topics.REFERENCE} - self._outside
        if not (scenario.is_jsbsim or (scenario.model or briefing.model).gravity):
            silent.update(topics.OF_THE_PATH)
        # Taking in batches is far cheaper than being woken for each message.
        self._intakes_by_topic = {
            topic: Intake(
                node, topic, ports.ANY_PUBLISHER_DEEP if topic in self._outside else ports.RELIABLE
            )
            for topic in topics.RECORDED
            if topic not in silent
        }
        self._counts: Counter[str] = Counter()
        self._deliveries: Counter[int] = Counter()
        self._writer: BagWriter | None = None
        self._summaries: dict[int, RunSummary] = {}
        self._unflown = range(scenario.last_step + 1)
        self._flushed = (0.0, 0)
        definitions()
        self.deadline = 0.0

    def take_seat(self) -> None:
        """Keep out of the way of the control path."""
        never_preempt()
        if not self._briefing.realtime:
            avoid_core(self._briefing.core)

    def on_deadline(self) -> None:
        """Take and write what has come."""
        is_hurried = self.has_started and not self._briefing.realtime
        self.deadline = time.monotonic() + (LOCKSTEP_BATCH_S if is_hurried else _REALTIME_BATCH_S)
        self._collect()
        steps, now = self._counts[topics.TRUTH], time.monotonic()
        if steps > self.board.recorded_steps:
            self.board.recorded_steps, self.waited = steps, 0.0
            self._writer = self._writer or BagWriter(*self._bag, self._info)
        if self._writer:
            flown = (steps - self._flushed[1]) / self._briefing.rate_hz
            is_due = max(now - self._flushed[0], flown) > FLUSH_S
            self._writer.write(self._timeline.release(), flush=is_due)
            if is_due:
                self._flushed = (now, steps)

    def on_flight_chores(self) -> None:
        """Give up on a plant that has fallen silent, after it has had time to give up itself."""
        if self.waited > 2 * self._briefing.patience_s + 1 / self._briefing.rate_hz:
            self.board.leave(board.PLANT, f"the plant node was silent for {self.waited:.0f} s")

    def finish(self) -> None:
        """The flight is over, but the last of its messages may still be on their way."""
        if not self.is_done:
            self.is_done, self.waited = True, 0.0

    def on_done_chores(self, notes: dict[str, str]) -> None:
        """Close the bag once nothing is missing, or nothing more can be hoped for."""
        self._collect()
        plants_summary = self._plants_summary()
        has_finished = plants_summary is not None and plants_summary.finished
        lacks = dict(self._lacks())
        if self.waited > _LAST_WORDS_S:
            lacks = {role: lack for role, lack in lacks.items() if role not in notes}
        if lacks and self.waited < (self._briefing.patience_s if has_finished else _LAST_WORDS_S):
            return
        summary = plants_summary or self._summary_so_far(notes)
        if lacks and has_finished:
            summary = summary._replace(finished=False, reason=next(iter(lacks.values())))
        if self._writer:
            self._writer.write(self._timeline.release(everything=True))
            self._writer.finish(summary)
        self.board.conclude(summary)
        self.is_running = False

    def on_signal(self, number: signal.Signals) -> None:
        """Have the plant end the flight, and record it to that end."""
        self.board.leave(self.role, f"the {self.role} node was stopped by {number.name}")

    def on_error(self, error: FepError) -> None:
        """Leave at once, and the bag as it is: a reader sees that it was cut short."""
        self.board.leave(self.role, str(error))
        self.is_running = False

    def _collect(self) -> None:
        for topic, intake in self._intakes_by_topic.items():
            for data, notes in intake.take():
                self._keep(topic, data, notes["source_timestamp"])

    def _keep(self, topic: str, data: bytes, sent_ns: int) -> None:
        if topic == topics.DIAGNOSTICS and self._vehicle not in data:
            return
        try:
            record = _DECODERS[topic](data) if topic in _DECODERS else None
        except UndecodableError as error:
            self.complain(topic, f"recorded a message that does not decode: {error}")
            self._timeline.add(topic, data, min(sent_ns, time.time_ns()), is_sound=False)
            return
        if isinstance(record, PlantTruth):
            if record.step not in self._unflown:
                self.complain(topic, f"left out step {record.step}, which is not the plant's next")
                return
            self._unflown = range(record.step + 1, self._unflown.stop)
            self._deliveries[record.delivery] += 1
        self._counts[topic] += 1
        if isinstance(record, RunSummary):
            self._summaries[record.steps] = record
            return
        if topic in self._outside:
            sent_ns = min(sent_ns, time.time_ns())  # its machine's clock may be ahead
            if not self._counts[topics.TRUTH] and self.roll_call.behind(Phase.READY):
                self._timeline.forget(topic)  # of all before the flight, only the newest counts
        self._timeline.add(topic, data, sent_ns)

    def _plants_summary(self) -> RunSummary | None:
        """The one that agrees with the plant's answer to the roll call. Anybody can send others."""
        plant = self.roll_call.others[board.PLANT]
        steps = plant.sent.get(self._intakes_by_topic[topics.TRUTH].topic_name, 0)
        return self._summaries.get(steps) if plant.phase is Phase.DONE else None

    def _lacks(self) -> Iterator[tuple[str, str]]:
        """Each node whose messages are not all here, with the complaint."""
        answers = self.roll_call.others
        for role in self.roll_call.behind(Phase.DONE):
            yield role, f"the {role} node did not end with the run"
        for topic, intake in self._intakes_by_topic.items():
            name = intake.topic_name
            sent = {role: said.sent[name] for role, said in answers.items() if name in said.sent}
            if (lost := sum(sent.values()) - self._counts[topic]) > 0:
                yield next(iter(sent)), f"the recorder did not get {lost} messages on {name}"

    def _summary_so_far(self, notes: dict[str, str]) -> RunSummary:
        reason = notes.get(board.SUPERVISOR) or next(iter(notes.values()), "no summary came")
        missed = (self._deliveries[delivery] for delivery in list(Delivery)[Delivery.LATE :])
        return RunSummary(False, reason, self._counts[topics.TRUTH], *missed)


def main() -> None:
    """Run the node."""
    with node_process(board.RECORDER) as (node, signals):
        Recorder(node, read_briefing(node, RecorderBriefing)).spin(signals)


if __name__ == "__main__":
    main()
