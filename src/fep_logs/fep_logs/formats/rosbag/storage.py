"""A bag as files: a folder or a bare file, split or whole, compressed or plain.

Only the storage files are trusted. `metadata.yaml` says which belong, and what they lack.
"""

import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePath, PureWindowsPath
from tempfile import TemporaryDirectory

import numpy as np
import zstandard

from fep_core.errors import FepError
from fep_core.files.yaml_io import read_yaml
from fep_logs.clocks import restart
from fep_logs.formats.rosbag import mcap_reader, ros1_reader, sqlite_reader
from fep_logs.formats.rosbag.batch import Batch, DamageError, gather

METADATA = "metadata.yaml"
_STORAGE_SUFFIXES = (".mcap", ".db3")
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ROS1_MAGIC = b"#ROSBAG"
BAG_MAGICS = (mcap_reader.MAGIC, sqlite_reader.MAGIC, _ZSTD_MAGIC, _ROS1_MAGIC)


def is_bag(path: Path) -> bool:
    """Whether `path` is meant as a bag rather than as a table."""
    if path.is_dir() or path.name == METADATA or _is_storage(path):
        return True
    return path.is_file() and _head(path).startswith(BAG_MAGICS)


class Storage:
    """Iterating over it yields every message that can be read, and fills `damage`."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise FepError(f"{path} does not exist")
        self.path = path.parent if path.name == METADATA else path
        self.damage: list[str] = []
        self.files = _storage_files(self.path) if self.path.is_dir() else [path]
        self._listed_files, self._listed_count = _promises(self.path / METADATA)
        self.notes: list[str] = []
        listed = [file for file in self.files if _plain_name(file) in self._listed_files]
        others = ", ".join(file.name for file in self.files if file not in listed)
        if listed and others:
            self.files = listed
            self.notes.append(f"not read, as {METADATA} does not list it: {others}")
        elif others and (self._listed_files or len(set(map(_series, self.files))) > 1):
            self.notes.append(f"read as one recording, though no {METADATA} says so: {others}")

    def __iter__(self) -> Iterator[Batch]:
        present = {_plain_name(file) for file in self.files}
        self.damage = [f"{name} is missing" for name in self._listed_files if name not in present]
        count, went_back = 0, set[str]()  # a flight of ours has step numbers to show a seam
        for file in self.files:
            try:
                with TemporaryDirectory(prefix="fep-") as scratch:
                    for batch in _read_file(file, Path(scratch)):
                        count += len(batch.starts)
                        if batch.topic.type.partition("/")[0] != "fep_msgs" and restart(
                            batch.received / 1e9
                        ):
                            went_back.add(file.name)
                        yield batch
            except DamageError as error:
                self.damage.append(f"{file.name} {error}")
        self.damage += [
            f"in {name} the recorder's clock goes back, as where an older bag is written over"
            for name in sorted(went_back)
        ]
        if count < self._listed_count and not self.damage:
            self.damage.append(f"it holds {count} of the {self._listed_count} messages it lists")


def expanded(batch: Batch) -> Batch:
    """The batch without the compression that rosbag2 can apply to each message."""
    magic = np.dtype((np.void, len(_ZSTD_MAGIC)))
    heads = gather(batch.buffer, batch.starts[batch.sizes >= magic.itemsize], magic)
    if not np.any(heads.view("<u4") == int.from_bytes(_ZSTD_MAGIC, "little")):
        return batch
    zstd = zstandard.ZstdDecompressor()

    def expand(data: bytes) -> bytes:
        try:
            return zstd.decompressobj().decompress(data)
        except zstandard.ZstdError:
            return data  # it decodes as it is, or is counted with those that do not

    return Batch.of(batch.topic, list(map(expand, batch.payloads())), batch.received.tolist())


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(len(sqlite_reader.MAGIC))
    except OSError as error:
        raise FepError(f"cannot read {path}: {error.strerror}") from None


def _plain_name(path: PurePath) -> str:
    return path.name.removesuffix(".zstd").removesuffix(".zst")


def _series(path: Path) -> str:
    """The name that the files of one split recording share."""
    return re.sub(r"_\d+(?=\.\w+$)", "", _plain_name(path))


def _is_storage(path: Path) -> bool:
    return _plain_name(path).lower().endswith(_STORAGE_SUFFIXES)


def _storage_files(folder: Path) -> list[Path]:
    # Playing a compressed bag leaves each file there twice. Sorted, the compressed one wins.
    files = {
        _plain_name(path): path
        for path in sorted(folder.iterdir())
        if _is_storage(path) and path.is_file() and not path.name.startswith("._")
    }
    if not files:
        inner = sorted(path.parent.name for path in folder.glob(f"*/{METADATA}"))
        hint = f"; name one of the bags in it: {', '.join(inner[:20])}" if inner else ""
        raise FepError(f"{folder} is no bag: it holds no .mcap or .db3 file{hint}")

    def by_number(name: str) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(20), name)

    return [files[name] for name in sorted(files, key=by_number)]


def _promises(metadata: Path) -> tuple[list[str], int]:
    """The files and the number of messages that the metadata lists, if it is there and readable."""
    names, count = [], 0
    with suppress(FepError, KeyError, TypeError, ValueError, OverflowError):
        listing = read_yaml(metadata)["rosbag2_bagfile_information"]
        names = [_plain_name(PureWindowsPath(name)) for name in listing["relative_file_paths"]]
        count = int(listing["message_count"])
    return names, count


def _read_file(path: Path, scratch: Path) -> Iterator[Batch]:
    head = _head(path)
    if head.startswith(_ZSTD_MAGIC):
        yield from _read_compressed(path, scratch)
    elif head.startswith(mcap_reader.MAGIC):
        with path.open("rb") as stream:
            yield from mcap_reader.read_mcap(stream)
    elif head == sqlite_reader.MAGIC:
        yield from sqlite_reader.read_sqlite(path, scratch)
    elif head.startswith(ros1_reader.MAGIC):
        with path.open("rb") as stream:
            yield from ros1_reader.read_ros1(stream, path.stat().st_size)
    elif head.startswith(_ROS1_MAGIC):
        raise FepError(
            f"{path} is a ROS 1 bag of a version other than 2.0; `rosbag fix` updates it"
        )
    elif len(head) < len(sqlite_reader.MAGIC):
        raise DamageError("is empty")
    else:
        raise FepError(f"{path} is neither an MCAP nor an SQLite file")


def _read_compressed(path: Path, scratch: Path) -> Iterator[Batch]:
    plain, failure = scratch / "unpacked", None
    with path.open("rb") as source, plain.open("xb") as target:
        try:
            reader = zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True)
            shutil.copyfileobj(reader, target)
        except zstandard.ZstdError as error:
            failure = DamageError(f"is damaged ({error})")
    if _head(plain).startswith(_ZSTD_MAGIC):
        raise FepError(f"{path} is compressed more than once")
    try:
        yield from _read_file(plain, scratch)
    except FepError:
        raise FepError(f"{path} is compressed, but holds no bag; unpack it first") from None
    if failure:
        raise failure
