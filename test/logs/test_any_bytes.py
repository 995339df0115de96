"""Whatever a file holds, its decoder gives a result or a `FepError`.

Each test spoils a sound file at random, or replaces it altogether. `FEP_FUZZ` multiplies the tries.
"""

import io
import os
import random
from contextlib import suppress

import pytest
import zstandard
from mcap.writer import CompressionType, Writer

from fep_analysis import check, read_flight
from fep_analysis.reports.text import text_report
from fep_core import topics
from fep_core.errors import FepError
from fep_core.files.tables.stamps import StampColumn, is_stamp
from fep_core.files.text import read_text
from fep_core.files.yaml_io import read_yaml
from fep_core.ros.wire import typestore
from fep_logs.export import write_csv
from fep_logs.formats.rosbag.batch import Batch, Topic
from fep_logs.formats.rosbag.decoding import decode
from fep_logs.formats.rosbag.storage import expanded
from fep_logs.formats.rosbag.writer import definitions
from fep_logs.inventory import inventory
from recordings import entries_of, fly, write_bag

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of arithmetic on random bits

TRIES = int(os.environ.get("FEP_FUZZ", "1"))
LIMITS = {"alpha_deg": [-10, 10]}
TOKENS = [
    *(sign.encode() for sign in "\n\r\t ,;\"'#:-.*[]{}&!?%<=/\\0²٣\ufeff"),
    *(b"!!%s " % tag for tag in b"int float bool timestamp binary set omap merge str".split()),
    *(b"nan", b"inf", b"1e999", b"9" * 30, b"<<: ", b"[99999999]", b"\\U99999999"),
    *(b"\0", b"\xff" * 8, b"\0" * 8, b"\xff\xfe", b"\x28\xb5\x2f\xfd"),
]
TABLE = (
    "#info,x\nTime (hh:mm:ss),Alpha (°),Nz (g),t2\nLcl,AoA,Acc,ms\n"
    "2024-02-29 23:59:59.5+01:00,1.5,1,0\n2024-03-01 00:00:00+01:00,*,1.1,20\n"
    '2024-03-01 00:00:01+01:00,"2,5",,40\n2024-03-01 00:00:02+01:00,3,1,60\n'
)
DEFINITION = (
    "std_msgs/Header header\nuint8 A=1\nstring<=9 s\nfloat32 aoa\nP[2] p\nP[] more\n"
    f"{'=' * 80}\nMSG: acme/P\nbool on\nfloat64[1] x\n"
)
IDL = f"{'=' * 80}\nIDL: acme/msg/Air\nmodule acme {{module msg {{struct Air {{float aoa;}};}};}};"


def spoilt(sound, count):
    """The sound bytes, and then seeded changes: mostly small ones, which reach deepest."""
    draw = random.Random(0)
    yield sound
    for _ in range(count * TRIES):
        data = bytearray(sound if draw.random() > 0.05 else draw.randbytes(draw.randrange(200)))
        filled = [place for place, byte in enumerate(data) if byte] or [0]
        for _ in range(draw.choice([1, 1, 2, 5])):
            place = draw.choice(filled) + draw.choice([0, 0, 1])
            new = draw.choice([draw.randbytes(1), draw.choice(TOKENS), draw.choice(TOKENS), b""])
            replaced = draw.choice([len(new)] * 6 + [0, 1, 9, len(data)])
            data[place : place + replaced] = new
        yield bytes(data)


def survivors(function, inputs):
    """How many inputs give a result. Any exception but `FepError` fails the test."""
    count = 0
    for data in inputs:
        with suppress(FepError):
            function(data)
            count += 1
    return count


def use(path, mapping=None):
    """All that the commands do with a recording, short of drawing it."""
    with suppress(FepError):
        inventory(path)
    flight = read_flight(path, mapping)
    write_csv(flight, io.StringIO())
    flight.messages(topics.STATE)
    report = check(flight, LIMITS)
    return report.to_json(), text_report(report)


def saved(path, inputs):
    for data in inputs:
        path.write_bytes(data)
        yield path


@pytest.fixture(scope="module")
def entries(tmp_path_factory):
    bag = fly(tmp_path_factory.mktemp("short") / "b", duration_s=0.02, protection="rc")
    return [entry for entry in entries_of(bag) if entry[1].startswith("fep_msgs")]


def mcap(entries, **options):
    writer, channels = Writer(file := io.BytesIO(), enable_crcs=False, **options), {}
    writer.start()
    for topic, kind, time, message in entries:
        if topic not in channels:
            schema = writer.register_schema(kind, "ros2msg", b"")
            channels[topic] = writer.register_channel(topic, "cdr", schema)
        writer.add_message(
            channels[topic], time, bytes(typestore().serialize_cdr(message, kind)), 0
        )
    writer.finish()
    return file.getvalue()


@pytest.mark.parametrize("compression", [None, CompressionType.ZSTD, CompressionType.LZ4])
def test_mcap(entries, tmp_path, compression):
    options = {"compression": compression} if compression else {"use_chunking": False}
    assert survivors(use, saved(tmp_path / "a.mcap", spoilt(mcap(entries, **options), 25)))


def test_zstd_files(entries, tmp_path):
    sound = zstandard.compress(mcap(entries, use_chunking=False))
    assert survivors(inventory, saved(tmp_path / "a.mcap.zstd", spoilt(sound, 40)))


def test_sqlite(entries, tmp_path):
    (file,) = write_bag(tmp_path / "b", entries, storage="SQLITE3").glob("*.db3")
    assert survivors(use, saved(tmp_path / "a.db3", spoilt(file.read_bytes(), 40)))


def test_metadata(entries, tmp_path):
    file = write_bag(tmp_path / "b", entries[:3]) / "metadata.yaml"
    assert survivors(inventory, saved(file, spoilt(file.read_bytes(), 30)))


@pytest.mark.parametrize("topic", [topics.TRUTH, topics.RUN_SUMMARY, topics.IMU])
@pytest.mark.parametrize("pack", [bytes, zstandard.compress])
def test_messages(cbf_bag, topic, pack):
    _, kind, _, message = next(entry for entry in entries_of(cbf_bag) if entry[0] == f"/{topic}")
    sound = pack(bytes(typestore().serialize_cdr(message, kind)))
    payloads = list(spoilt(sound, 300))
    batch = Batch.of(Topic(topic, kind, definitions()[kind][0]), payloads, range(len(payloads)))
    columns = decode(expanded(batch))
    (count,) = set(map(len, columns.values()))
    assert columns["received"][0] == 0
    assert 1 < count < len(payloads)


@pytest.mark.parametrize("sound", [DEFINITION, IDL], ids=["msg", "idl"])
def test_message_definitions(sound):
    def read(text):
        topic = Topic("/air", "acme/msg/Air", text.decode(errors="replace"))
        payloads = [b"\0\1\0\0" + b"\1\0\0\0" * words + bytes(44) for words in range(8)]
        batch = Batch.of(topic, [*payloads, b"\0\1" + bytes(6)], range(9))
        for field in ("p[1].x[0]", "more[0]", "s[1]"):
            with suppress(FepError):
                decode(batch, [field])
        return decode(batch)

    assert survivors(read, spoilt(sound.encode(), 60))


@pytest.mark.parametrize("field", ["string[99999999] s", "std_msgs/Header[99999999] h", "Air a"])
def test_a_definition_without_end_is_refused(field):
    with pytest.raises(FepError, match=r"beyond the limit|contains itself"):
        decode(Batch.of(Topic("/air", "acme/msg/Air", field), [bytes(8)], [0]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("mapping", [None, {"time": "t2:ms", "alpha": "AoA"}])
def test_tables(tmp_path, encoding, mapping):
    files = saved(tmp_path / "a.csv", spoilt(TABLE.replace("2,5", "2.5").encode(encoding), 80))
    assert survivors(lambda path: use(path, mapping), files)


@pytest.mark.parametrize("sound", ["2024-02-29T23:59:59.5+01:00", "1-Jan-24 1:02 PM", "59:59,5"])
def test_stamps(sound):
    def read(data):
        cell, column = data.decode(errors="replace"), StampColumn()
        is_stamp(cell)
        try:
            column.add(sound)
            column.add(cell)
            column.seconds()
        except ValueError as error:  # its contract with the table, which adds the line
            raise FepError(error) from None

    assert survivors(read, spoilt(sound.encode(), 200))


def test_yaml_and_text(tmp_path):
    sound = b'a: &x {b: [1, 2e2, "\\x41"], c: ~}\nd:\n  - *x\n  - <<: *x\n    e: |\n      yes\n'
    assert survivors(read_yaml, saved(tmp_path / "a.yaml", spoilt(sound, 600)))
    files = saved(tmp_path / "a.txt", spoilt("α = 5°\r\n".encode("utf-16") * 3, 200))
    assert survivors(lambda path: read_text(path, 1000), files)
