"""Any bytes can arrive on a topic."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fep_core import records
from fep_core.errors import FepError
from fep_core.records import DeflectionCommand
from fep_core.ros import wire
from fep_core.ros.decoding import UndecodableError, decode_clock, decode_diagnosis, decoder
from fep_core.ros.standard import clock_message

KINDS = [getattr(records, path.stem) for path in sorted(wire.DEFINITIONS.glob("*.msg"))]


def sample(kind):
    values = {"std_msgs/Header": 1.5, "string": "αb", "bool": True, "float64": 0.25}
    return kind._make(values.get(field, 3) for field in wire.field_types(kind.__name__))


def diagnosis():
    store, name = wire.typestore(), "diagnostic_msgs/msg/DiagnosticStatus"
    pair = store.types["diagnostic_msgs/msg/KeyValue"]("key", "1")
    return bytes(store.serialize_cdr(store.types[name](1, "a", "bc", "def", [pair]), name))


SOUND = [
    *((decoder(kind), wire.encoder(kind)(sample(kind))) for kind in KINDS),
    (decode_clock, clock_message(2.5)),
    (decode_diagnosis, diagnosis()),
]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("little_endian", [True, False])
@pytest.mark.parametrize("frame", ["", "elevator"])
def test_another_library_s_bytes_are_read(kind, little_endian, frame):
    store, name, record = wire.typestore(), f"fep_msgs/msg/{kind.__name__}", sample(kind)
    message = store.deserialize_cdr(wire.encoder(kind)(record), name)
    if hasattr(message, "header"):
        message.header.frame_id = frame
    data = bytes(store.serialize_cdr(message, name, little_endian=little_endian))
    assert decoder(kind)(data) == decoder(kind)(data + bytes(-len(data) % 4)) == record


def test_the_standard_messages_are_read():
    assert decode_clock(clock_message(2.5)) == 2.5
    assert decode_diagnosis(diagnosis()) == (1, "a", "bc", "def", [("key", "1")])


@pytest.mark.parametrize(("decode", "data"), SOUND, ids=range(len(SOUND)))
def test_a_shorter_or_a_longer_message_is_refused(decode, data):
    for wrong in (*(data[:size] for size in range(len(data))), data + bytes(4), data * 2):
        with pytest.raises(UndecodableError):
            decode(wrong)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.binary(max_size=200), st.integers(0, 200))
def test_no_bytes_raise_anything_but_our_error(noise, place):
    for decode, sound in SOUND:
        spoilt = sound[:place] + noise[:4] + sound[place + 4 :]
        for data in (noise, b"\0\0\0\0" + noise, sound[:place] + noise, spoilt):
            with suppress(FepError):
                decode(data)


@pytest.mark.parametrize(
    ("time", "step", "sent"),
    [(1e30, 2**64, (2**31 - 1, 0)), (-1e30, 2**64 - 1, (1 - 2**31, 2**64 - 1)), (1, -1, (1, 0))],
)
def test_an_answer_to_an_absurd_stamp_or_step_can_be_sent(time, step, sent):
    data = wire.encoder(DeflectionCommand)(DeflectionCommand(time, step, 0.1))
    assert decoder(DeflectionCommand)(data) == (*sent, 0.1)
