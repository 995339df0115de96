import math

import pytest

from fep_core import records
from fep_core.records import DeflectionCommand
from fep_core.ros import wire
from fep_core.ros.faults import FaultyLink
from fep_core.scenario.loading import build_scenario

NAMES = sorted(path.stem for path in wire.DEFINITIONS.glob("*.msg"))
STAMPED = [name for name in NAMES if "time" in getattr(records, name)._fields]


@pytest.mark.parametrize("name", NAMES)
def test_a_record_has_the_fields_of_its_message(name):
    _, fields = wire.typestore().fielddefs[f"fep_msgs/msg/{name}"]
    names = tuple("time" if field == "header" else field for field, _ in fields)
    assert getattr(records, name)._fields == names


@pytest.mark.parametrize(
    ("enum", "message"),
    [
        (records.Mode, "FilterStatus"),
        (records.Cause, "FilterStatus"),
        (records.Solver, "FilterStatus"),
        (records.Delivery, "PlantTruth"),
        (records.Signal, "Estimate"),
        (records.Phase, "PhaseStatus"),
    ],
)
def test_an_enum_has_the_constants_of_its_message(enum, message):
    prefix = f"{enum.__name__.upper()}_"
    constants, _ = wire.typestore().fielddefs[f"fep_msgs/msg/{message}"]
    declared = {name: value for name, _, value in constants if name.startswith(prefix)}
    assert {prefix + member.name: member.value for member in enum} == declared


@pytest.mark.parametrize("name", STAMPED)
def test_another_library_reads_our_bytes(name):
    kind = getattr(records, name)
    fields = enumerate(wire.field_types(name)[1:], 1)
    record = kind(records.step_time(1000, 300), *(type_ == "bool" or n for n, type_ in fields))
    message = wire.typestore().deserialize_cdr(wire.encoder(kind)(record), f"fep_msgs/msg/{name}")
    time = wire.join_stamp(message.header.stamp.sec, message.header.stamp.nanosec)
    assert (time, *(getattr(message, field) for field in kind._fields[1:])) == record


def carried(**fault):
    scenario = build_scenario(
        {
            "rate_hz": 100,
            "reference": {"alpha_deg": 1},
            "envelope": {"alpha_deg": [-10, 10]},
            "faults": [
                {"topic": "safety_filter/safe", "start_s": 0.02, "duration_s": 0.04, **fault}
            ],
        }
    )
    link = FaultyLink(scenario, "safety_filter/safe")
    return [link.carry(step, DeflectionCommand(step / 100, step, 0.1)) for step in range(8)]


@pytest.mark.parametrize(
    ("fault", "steps"),
    [
        ({"type": "dropout"}, [0, 1, None, None, None, None, 6, 7]),
        ({"type": "freeze"}, [0, 1, 1, 1, 1, 1, 6, 7]),
        ({"type": "delay", "delay_s": 0.02}, [0, 1, None, None, 2, 3, 6, 7]),
        ({"type": "dropout", "topic": "plant/state"}, list(range(8))),
    ],
)
def test_a_fault_acts_on_its_topic_for_its_interval(fault, steps):
    assert [message and message.step for message in carried(**fault)] == steps


def test_a_nan_fault_spoils_the_values_and_keeps_the_step():
    assert [sent.step for sent in carried(type="nan") if math.isnan(sent.delta)] == [2, 3, 4, 5]
