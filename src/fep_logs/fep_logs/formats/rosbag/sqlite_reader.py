"""SQLite storage files, of every schema version."""

import shutil
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from fep_logs.formats.rosbag.batch import BATCH_BYTES, Batch, DamageError, Topic

MAGIC = b"SQLite format 3\0"


def read_sqlite(path: Path, scratch: Path) -> Iterator[Batch]:
    """Every message in the file. `DamageError` follows the last good one."""
    journals = [
        journal
        for suffix in ("-wal", "-journal")
        if (journal := path.with_name(path.name + suffix)).is_file() and journal.stat().st_size
    ]
    # Taking in a journal writes to the database, so that is done on a copy.
    for file in [path, *journals] if journals else ():
        shutil.copyfile(file, scratch / file.name)
    uri = (scratch / path.name).as_uri() if journals else f"{path.resolve().as_uri()}?immutable=1"
    try:
        with closing(sqlite3.connect(uri, uri=True)) as database:
            # Without this, SQLite refuses every row of a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            yield from _batches(database)
            (pages,), (page_size,) = (
                database.execute(f"PRAGMA {name}").fetchone()
                for name in ("page_count", "page_size")
            )
    except (sqlite3.Error, UnicodeError, MemoryError) as error:  # as a damaged schema can raise
        raise DamageError(f"is damaged or cut off ({error})") from None
    if not journals and path.stat().st_size < pages * page_size:
        raise DamageError("is cut off")


def _batches(database: sqlite3.Connection) -> Iterator[Batch]:
    topics = _topics(database)
    yield from map(Batch.of, topics.values())
    pending: defaultdict[int, tuple[list[bytes], list[int]]] = defaultdict(lambda: ([], []))

    def flush() -> Iterator[Batch]:
        while pending:
            key, messages = pending.popitem()
            yield Batch.of(topics[key], *messages)

    size = 0
    try:
        for key, time, data in database.execute("SELECT topic_id, timestamp, data FROM messages"):
            if key not in topics or not isinstance(data, bytes) or not isinstance(time, int):
                raise sqlite3.DataError("a message has no topic, time or data")
            payloads, times = pending[key]
            payloads.append(data)
            times.append(time)
            size += len(data)
            if size >= BATCH_BYTES:
                yield from flush()
                size = 0
    except sqlite3.Error:
        yield from flush()
        raise
    yield from flush()


def _topics(database: sqlite3.Connection) -> dict[int, Topic]:
    definitions: dict[str, str] = {}
    if database.execute(
        "SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'"
    ).fetchone():
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        with suppress(sqlite3.DatabaseError):  # they may lie in a lost end; known types need none
            definitions.update(database.execute(query))
    rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
    topics = {
        key: Topic(name, kind, definitions.get(kind, ""), serialization)
        for key, name, kind, serialization in rows
    }
    if not all(isinstance(text, str) for topic in topics.values() for text in topic):
        raise sqlite3.DataError("the description of a topic is no text")
    return topics
