"""The topics of `fep_core.topics` in a bag, under whichever namespace they were recorded."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fep_core import topics
from fep_core.errors import FepError, warn
from fep_core.files.schema import validate
from fep_core.files.yaml_io import parse_yaml
from fep_core.model.airframe import Airframe
from fep_core.records import FORMAT_VERSION, RunSummary
from fep_core.scenario.definition import Scenario
from fep_logs.assembly import as_columns
from fep_logs.flight import Columns
from fep_logs.formats.rosbag.batch import Topic
from fep_logs.formats.rosbag.message_types import is_ours
from fep_logs.formats.rosbag.scan import Scan, scan_bag


def role_of(topic: Topic) -> tuple[str, str] | None:
    """The namespace and the relative name of one of our topics."""
    name = topics.absolute(topic.name)
    for role, kind in topics.RECORDED.items():
        if topic.type == kind and kind.startswith("fep_msgs/") and name.endswith(f"/{role}"):
            return name.removesuffix(role).strip("/"), role
    return None


def role_in(topic: Topic, namespace: str | None) -> str | None:
    """The relative name of one of our topics, unless it is outside a given namespace."""
    found = role_of(topic)
    return found[1] if found and (namespace is None or found[0] == namespace.strip("/")) else None


@dataclass
class RecordedRun:
    """One vehicle's topics in a scanned bag."""

    scan: Scan
    namespace: str

    @classmethod
    def find(cls, scan: Scan, namespace: str | None) -> "RecordedRun":
        """The vehicle in `namespace`, or the only one that the bag has."""
        roles = (role_of(topic) for name, topic in scan.topics.items() if scan.counts[name])
        found = sorted({role[0] for role in roles if role})
        choices = ", ".join(f"/{name}" for name in found) or "none"
        if namespace is None and len(found) > 1:
            raise FepError(f"{scan.path} holds several vehicles; give --namespace: {choices}")
        if namespace is not None and namespace.strip("/") not in found:
            raise FepError(f"{scan.path} has no vehicle in '{namespace}'; it has {choices}")
        return cls(scan, next(iter(found), "") if namespace is None else namespace.strip("/"))

    def name_of(self, role: str) -> str | None:
        """The recorded name of a topic, if it has messages and the type that we give it."""
        wanted = topics.absolute(role, self.namespace), topics.RECORDED[role]
        found = (self.scan.topics[name] for name in self.scan.counts)
        return next((t.name for t in found if (topics.absolute(t.name), t.type) == wanted), None)

    def scanned(self, role: str) -> Columns:
        """A topic's messages if the scan decoded them, and else empty columns."""
        return self.scan.columns.get(self.name_of(role) or "") or as_columns(role)

    def info(self) -> dict[str, Any]:
        """The fields of `run/info`, if the bag has it."""
        columns = self.scanned(topics.RUN_INFO)
        if not len(columns["scenario"]):
            return {}
        version = int(columns["format_version"].max())
        if version > FORMAT_VERSION:
            raise FepError(
                f"{self.scan.path} has format version {version}, and this release of fep reads "
                f"up to {FORMAT_VERSION}: update fep"
            )
        if len(set(columns["scenario"])) > 1:
            raise FepError(f"{self.scan.path} holds more than one run; give one file of it")
        return {key: column[0] for key, column in columns.items()}

    def settings(self) -> tuple[Scenario, Airframe] | tuple[None, None]:
        """The scenario that was flown, and the nominal model."""
        info = self.info()
        return settings_in(info, f"{self.scan.path}: {topics.RUN_INFO}") if info else (None, None)

    def summary(self) -> RunSummary | None:
        """How the run ended, if the recorder lived to write it."""
        columns = self.scanned(topics.RUN_SUMMARY)
        if not len(columns["finished"]):
            return None
        finished, reason, *counts = (columns[key][-1] for key in RunSummary._fields)
        return RunSummary(bool(finished), reason, *map(int, counts))


def settings_in(info: dict[str, Any], origin: str) -> tuple[Scenario, Airframe]:
    """The scenario and the nominal model in the fields of `run/info`."""
    scenario = validate(Scenario, _parse_recorded(info["scenario"], origin), origin)
    return scenario, validate(Airframe, _parse_recorded(info["model"], origin), origin)


def read_messages(path: Path, name: str | None, topic: str) -> Columns:
    """Every message recorded under `name`, in a pass of its own."""
    if name is None:
        return as_columns(topic)
    wanted = topics.absolute(name)
    scan = scan_bag(path, lambda found: () if topics.absolute(found.name) == wanted else None)
    for skipped in scan.undecodable:
        if not is_ours(scan.topics[skipped].type):  # ours were counted when the flight was read
            warn(f"{path}: {scan.skipped(skipped)}")
    return next(iter(scan.columns.values()), None) or as_columns(topic)


def recorded_scenario(bag: str | Path, *, namespace: str | None = None) -> dict[str, Any]:
    """The scenario that a bag was flown from, as a scenario file would hold it."""

    def select(topic: Topic) -> tuple[()] | None:
        return () if role_in(topic, namespace) == topics.RUN_INFO else None

    scan = scan_bag(Path(bag), select)
    info = RecordedRun.find(scan, namespace).info()
    if not info:
        raise FepError(f"{bag} was not recorded by fep and has no scenario; {scan.holdings()}")
    return _parse_recorded(info["scenario"], f"{bag}: {topics.RUN_INFO}")


def _parse_recorded(text: str, origin: str) -> dict[str, Any]:
    document = parse_yaml(text, origin)
    if not isinstance(document, dict):
        raise FepError(f"{origin} holds no `key: value` lines")
    return document
