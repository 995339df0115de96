"""Writing a run as a standard rosbag2 folder: one MCAP file and its metadata."""

from collections import Counter
from pathlib import Path
from types import TracebackType

import yaml
from mcap.writer import CompressionType, IndexType, Writer

from fep_core import topics
from fep_core.errors import FepError
from fep_core.wire import typestore


def refuse_existing(path: Path) -> None:
    """A bag goes into a new or an empty folder, never over anything."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise FepError(f"{path} exists already, and a bag is never overwritten")


class BagWriter:
    """Takes serialised messages on the topics of `topics.RECORDED`."""

    def __init__(self, folder: Path, namespace: str = "") -> None:
        refuse_existing(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"{folder.resolve().name}_0.mcap"
        self._namespace = namespace
        self._file = self._path.open("xb")
        self._mcap = Writer(
            self._file, compression=CompressionType.ZSTD, index_types=IndexType.ALL
        )
        self._mcap.start(profile="ros2", library="fep")
        self._channels: dict[str, int] = {}
        self._counts: Counter[str] = Counter()
        self._last_ns = 0

    def write(self, topic: str, data: bytes, time_ns: int) -> None:
        channel = self._channels.get(topic) or self._add_channel(topic)
        self._mcap.add_message(channel, time_ns, data, time_ns)
        self._counts[topic] += 1
        self._last_ns = max(self._last_ns, time_ns)

    def close(self) -> None:
        self._mcap.finish()  # type: ignore[no-untyped-call]
        self._file.close()
        (self._path.parent / "metadata.yaml").write_text(yaml.safe_dump(self._metadata()), "utf-8")

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    def _add_channel(self, topic: str) -> int:
        kind = topics.RECORDED[topic]
        definition, _ = typestore().generate_msgdef(kind, ros_version=2)
        schema = self._mcap.register_schema(kind, "ros2msg", definition.encode())
        name = topics.absolute(topic, self._namespace)
        self._channels[topic] = self._mcap.register_channel(
            name, "cdr", schema, {"offered_qos_profiles": ""}
        )
        return self._channels[topic]

    def _metadata(self) -> dict[str, object]:
        def span() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": 0},
                "duration": {"nanoseconds": self._last_ns},
                "message_count": self._counts.total(),
            }

        listed = [
            {
                "topic_metadata": {
                    "name": topics.absolute(topic, self._namespace),
                    "type": topics.RECORDED[topic],
                    "serialization_format": "cdr",
                    "offered_qos_profiles": "",
                    "type_description_hash": typestore().hash_rihs01(topics.RECORDED[topic]),
                },
                "message_count": count,
            }
            for topic, count in self._counts.items()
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
