"""Writing a run as a standard rosbag2 folder: one MCAP file and its metadata."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import yaml

from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import RunInfo, RunSummary
from fep_core.ros.wire import encoder, typestore
from fep_logs.formats.rosbag.mcap_writer import McapFile

Entry = tuple[str, bytes | None, int]
"""A topic of `topics.RECORDED`, a serialised message if there is one, and a time in ns."""


def refuse_existing(path: Path) -> None:
    """A bag goes into a new or an empty folder, never over anything."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise FepError(f"{path} exists already, and a bag is never overwritten")


@cache
def definitions() -> dict[str, tuple[str, str]]:
    """The text and the hash of each recorded type. The first call is slow."""
    store = typestore()
    return {
        kind: (store.generate_msgdef(kind, ros_version=2)[0], store.hash_rihs01(kind))
        for kind in topics.RECORDED.values()
    }


@cache
def _offered_qos(topic: str) -> str:
    """How `ros2 bag play` is to publish a topic: in numbers, which Humble reads as Jazzy does."""
    is_latched = topic in (topics.RUN_INFO, topics.RUN_SUMMARY)
    never = {"sec": 9223372036, "nsec": 854775807}
    profile = {
        "history": 1,  # keep last
        "depth": 1 if is_latched else 2000,
        "reliability": 1,  # reliable
        "durability": 1 if is_latched else 2,  # transient local, or volatile
        **{key: dict(never) for key in ("deadline", "lifespan", "liveliness_lease_duration")},
        "liveliness": 1,  # automatic
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False).rstrip()


class BagWriter:
    """A bag that begins with the run's info, and is whole only once `finish` has ended it."""

    def __init__(self, folder: Path, namespace: str, info: RunInfo) -> None:
        refuse_existing(folder)
        self._folder = folder
        self._path = folder / f"{folder.resolve().name}_0.mcap"
        self._namespace = namespace
        self._channels: dict[str, int] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._mcap = McapFile(self._path, profile="ros2")
        except OSError as error:
            raise FepError(f"cannot write the bag {folder}: {error.strerror}") from None
        self.write([(topics.RUN_INFO, encoder(RunInfo)(info), 0)], flush=True)

    def write(self, entries: Iterable[Entry], *, flush: bool = False) -> None:
        """Add messages, in the order of their times. Those that are flushed survive a kill."""
        channels, add = self._channels, self._mcap.add_message
        with self._writing():
            for topic, data, time_ns in entries:
                if data is not None:
                    add(channels.get(topic) or self._add_channel(topic), data, time_ns)
            if flush:
                self._mcap.flush()

    def finish(self, summary: RunSummary) -> None:
        """End the bag with how the run ended."""
        self.write([], flush=True)
        self.write([(topics.RUN_SUMMARY, encoder(RunSummary)(summary), self._mcap.last_ns)])
        with self._writing():
            self._mcap.finish()
            self._mcap.close()
            # Renamed into place: readers would trust half a file of metadata.
            draft = self._folder / "metadata.part"
            draft.write_text(yaml.safe_dump(self._metadata()), "utf-8")
            draft.rename(draft.with_suffix(".yaml"))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError):
                self._mcap.close()
            raise FepError(
                f"cannot write the bag {self._folder}: {error.strerror}; it is cut short"
            ) from None

    def _add_channel(self, topic: str) -> int:
        kind = topics.RECORDED[topic]
        definition, type_hash = definitions()[kind]
        self._channels[topic] = self._mcap.add_channel(
            topics.absolute(topic, self._namespace),
            kind,
            definition,
            {"offered_qos_profiles": _offered_qos(topic), "topic_type_hash": type_hash},
        )
        return self._channels[topic]

    def _metadata(self) -> dict[str, object]:
        def span() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": 0},
                "duration": {"nanoseconds": self._mcap.last_ns},
                "message_count": sum(self._mcap.counts.values()),
            }

        listed = [
            {
                "topic_metadata": {
                    "name": topics.absolute(topic, self._namespace),
                    "type": topics.RECORDED[topic],
                    "serialization_format": "cdr",
                    "offered_qos_profiles": _offered_qos(topic),
                    "type_description_hash": definitions()[topics.RECORDED[topic]][1],
                },
                "message_count": self._mcap.counts[channel],
            }
            for topic, channel in self._channels.items()
        ]
        return {
            "rosbag2_bagfile_information": {
                "version": 8,
                "storage_identifier": "mcap",
                **span(),
                "topics_with_message_count": listed,
                "compression_format": "",
                "compression_mode": "",
                "relative_file_paths": [self._path.name],
                "files": [{"path": self._path.name, **span()}],
                "custom_data": None,
                "ros_distro": "",
            }
        }
